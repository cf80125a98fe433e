/* What pg_statistic says about a join column. */
#ifndef XLOG_COLUMN_STATS_H
#define XLOG_COLUMN_STATS_H

#include "nodes/pathnodes.h"

/* Of the rows that pass the relation's conditions. */
typedef struct ColumnStats
{
	bool known; /* otherwise the rest is a guess */
	bool unique; /* by an index or by construction */
	double null_fraction;
	double distinct;

	/* The chance that two rows have the same value. Hubs raise it above 1 / distinct. */
	double collision;
} ColumnStats;

extern ColumnStats column_stats(PlannerInfo *root, RelOptInfo *rel, Expr *expr);

#endif
