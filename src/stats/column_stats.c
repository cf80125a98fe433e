#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "optimizer/appendinfo.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "stats/column_stats.h"

/* Only frequencies are read, never values, so no privilege on the column is needed. */
static double
collision_chance(HeapTuple statistics, double distinct, double null_fraction)
{
	AttStatsSlot common;
	double chance = 0;
	double rest = 1 - null_fraction;

	if (get_attstatsslot(&common, statistics, STATISTIC_KIND_MCV, InvalidOid, ATTSTATSSLOT_NUMBERS))
	{
		for (int i = 0; i < common.nnumbers; i++)
		{
			chance += (double) common.numbers[i] * common.numbers[i];
			rest -= common.numbers[i];
		}
		distinct -= common.nnumbers;
		free_attstatsslot(&common);
	}
	return chance + Max(rest, 0) * Max(rest, 0) / Max(distinct, 1);
}

static ColumnStats
own_stats(PlannerInfo *root, RelOptInfo *rel, Expr *expr)
{
	VariableStatData data;
	ColumnStats stats = {0};
	bool is_default;

	examine_variable(root, (Node *) expr, (int) rel->relid, &data);
	stats.unique = data.isunique;
	stats.known = HeapTupleIsValid(data.statsTuple);
	stats.distinct = get_variable_numdistinct(&data, &is_default);
	stats.collision = 1 / stats.distinct;
	if (stats.known)
	{
		stats.null_fraction = ((Form_pg_statistic) GETSTRUCT(data.statsTuple))->stanullfrac;
		stats.collision = collision_chance(data.statsTuple, stats.distinct, stats.null_fraction);
	}
	ReleaseVariableStats(data);

	/* A condition drops rows at random, and with a value's last row the value. */
	if (rel->tuples > rel->rows)
		stats.distinct *= 1 - pow(1 - rel->rows / rel->tuples, rel->tuples / stats.distinct);
	stats.distinct = Max(Min(stats.distinct, rel->rows), 1);
	return stats;
}

/*
 * UNION ALL has no statistics, nor has a partitioned table that only autovacuum
 * looks after. Their parts are taken to hold the same values.
 */
static ColumnStats
stats_of_parts(PlannerInfo *root, RelOptInfo *rel, Expr *expr)
{
	ColumnStats sum = {.distinct = 1};
	double known_rows = 0;
	ListCell *cell;

	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *link = lfirst_node(AppendRelInfo, cell);
		RelOptInfo *part = root->simple_rel_array[link->child_relid];
		ColumnStats stats;

		if (link->parent_relid != rel->relid || part == NULL || IS_DUMMY_REL(part))
			continue;
		stats = column_stats(root, part,
							 (Expr *) adjust_appendrel_attrs(root, (Node *) expr, 1, &link));
		if (!stats.known)
			continue;
		known_rows += part->rows;
		sum.distinct = Max(sum.distinct, stats.distinct);
		sum.null_fraction += stats.null_fraction * part->rows;
		sum.collision += stats.collision * part->rows;
	}
	sum.known = known_rows > 0 && known_rows >= rel->rows / 2;
	sum.null_fraction /= Max(known_rows, 1);
	sum.collision /= Max(known_rows, 1);
	return sum;
}

ColumnStats
column_stats(PlannerInfo *root, RelOptInfo *rel, Expr *expr)
{
	ColumnStats stats = own_stats(root, rel, expr);

	if (!stats.known && planner_rt_fetch(rel->relid, root)->inh)
	{
		ColumnStats of_parts = stats_of_parts(root, rel, expr);

		if (of_parts.known)
			return of_parts;
	}
	return stats;
}
