/* Which expressions may be computed for rows that PostgreSQL's plan would never look at. */
#ifndef XLOG_FAILURE_H
#define XLOG_FAILURE_H

#include "nodes/pathnodes.h"

/* `root` is NULL for an expression that the planner has not seen yet. */
extern bool can_fail(PlannerInfo *root, Node *expr);
extern bool rejects_some_data(Node *expr);
extern bool rel_rejects_some_data(PlannerInfo *root, const RelOptInfo *rel);

#endif
