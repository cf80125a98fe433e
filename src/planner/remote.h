/* What the gate must know of foreign servers, on either end of the connection. */
#ifndef XLOG_REMOTE_H
#define XLOG_REMOTE_H

#include "planner/shape.h"

extern bool is_cursor_of_coordinator(const PlannerInfo *root);
extern bool joins_remotely(PlannerInfo *root, RelOptInfo *native, const Shape *shape);

#endif
