/* Promotes shapes once PostgreSQL has planned the joins that contain them. */
#ifndef XLOG_JOIN_SEARCH_H
#define XLOG_JOIN_SEARCH_H

#include "optimizer/paths.h"

extern RelOptInfo *promote_shapes(PlannerInfo *root, RelOptInfo *joined, List *initial_rels,
								  join_search_hook_type native_search);

#endif
