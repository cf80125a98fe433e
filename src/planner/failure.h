/* Which expressions may be computed for rows that PostgreSQL's plan would never look at. */
#ifndef XLOG_FAILURE_H
#define XLOG_FAILURE_H

#include "nodes/pathnodes.h"

/* `root` is NULL for an expression that the planner has not seen yet. */
extern bool can_fail(PlannerInfo *root, Node *expr);

#endif
