/* Fusion: a query that only counts a shape has the kernel count it. */
#ifndef XLOG_FUSION_H
#define XLOG_FUSION_H

#include "planner/shape.h"

extern bool counting_is_fusable(PlannerInfo *root, const Shape *shape);
extern void promote_counting(PlannerInfo *root, RelOptInfo *joined, RelOptInfo *grouped);

#endif
