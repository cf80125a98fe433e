/*
 * PostgreSQL's search runs first and undisturbed, so the native plan is there to
 * be timed and embedded. Past join_collapse_limit it runs in several steps; a
 * shape is taken up in the first step that joins all of it.
 *
 * A shape that is only a part of that step is joined on its own, and the search
 * is run again with it as one relation.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"

#include "extension.h"
#include "planner/fusion.h"
#include "planner/join_search.h"
#include "planner/promote.h"

static bool
within_one_of(Relids relids, List *rels)
{
	ListCell *cell;

	foreach(cell, rels)
		if (bms_is_subset(relids, lfirst_node(RelOptInfo, cell)->relids))
			return true;
	return false;
}

static void
promote_listing(PlannerInfo *root, RelOptInfo *rel, const Decision *decision)
{
	/* The topmost join gets its Gather paths only later. */
	if (bms_equal(rel->relids, root->all_baserels))
	{
		generate_useful_gather_paths(root, rel, false);
		set_cheapest(rel);
	}
	promote(rel, decision, describe_listing(decision->candidate, rel->reltarget->exprs));
}

static void
consider_whole(PlannerInfo *root, RelOptInfo *rel, const Shape *shape)
{
	Decision decision;

	if (rel->cheapest_total_path->param_info != NULL || counting_is_fusable(root, shape))
		return;
	decision = decide(root, shape, &(Placement){.native = rel});
	if (decision.reason == DECLINE_NONE)
		promote_listing(root, rel, &decision);
}

/* The outermost full join around a relation, which no search may take apart, or else itself. */
static RelOptInfo *
indivisible_rel(PlannerInfo *root, int relid, Relids within, Relids promoted)
{
	RelOptInfo *rel = find_base_rel(root, relid);
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		SpecialJoinInfo *join = lfirst_node(SpecialJoinInfo, cell);
		Relids relids = bms_union(join->syn_lefthand, join->syn_righthand);

		if (join->jointype == JOIN_FULL && bms_is_subset(rel->relids, relids) &&
			bms_is_subset(relids, within) && !bms_overlap(relids, promoted))
			rel = find_join_rel(root, relids);
		if (rel == NULL)
			elog(ERROR, "could not find the relation of a full join");
	}
	return rel;
}

/* What is left to join beside the promoted shapes. Joins that hold a part of one are undone. */
static List *
remaining_rels(PlannerInfo *root, List *initial_rels, Relids promoted)
{
	List *remaining = NIL;
	ListCell *cell;

	foreach(cell, initial_rels)
	{
		RelOptInfo *rel = lfirst_node(RelOptInfo, cell);
		Relids rest = bms_difference(rel->relids, promoted);
		int relid = -1;

		if (!bms_overlap(rel->relids, promoted))
			remaining = lappend(remaining, rel);
		else
			while ((relid = bms_next_member(rest, relid)) >= 0)
				remaining = list_append_unique_ptr(
					remaining, indivisible_rel(root, relid, rel->relids, promoted));
	}
	return remaining;
}

/* A search builds on the join relations that it finds, so hide those of the first one. */
static void
forget_join_rels(PlannerInfo *root, Relids searched, List *kept)
{
	ListCell *cell;

	foreach(cell, root->join_rel_list)
	{
		Relids relids = lfirst_node(RelOptInfo, cell)->relids;

		if (bms_is_subset(relids, searched) && !within_one_of(relids, kept))
			root->join_rel_list = foreach_delete_current(root->join_rel_list, cell);
	}
	root->join_rel_hash = NULL;
}

/* Native paths for a shape that the search never built: each cycle is closed as soon as it can be. */
static RelOptInfo *
join_in_variable_order(PlannerInfo *root, const Candidate *candidate)
{
	const Shape *shape = candidate->shape;
	RelOptInfo *joined = NULL;

	for (int position = 1; position < shape->nvars; position++)
		for (int earlier = position - 1; earlier >= 0; earlier--)
		{
			int atom = shape->atom_between[candidate->order[earlier]][candidate->order[position]];

			if (atom < 0)
				continue;
			if (joined == NULL)
			{
				joined = shape->atoms[atom].rel;
				continue;
			}
			joined = make_join_rel(root, joined, shape->atoms[atom].rel);
			if (joined == NULL)
				elog(ERROR, "could not join the relations of a shape");
			generate_partitionwise_join_paths(root, joined);
			generate_useful_gather_paths(root, joined, false);
			set_cheapest(joined);
		}
	return joined;
}

static RelOptInfo *
search_around(PlannerInfo *root, RelOptInfo *joined, List *initial_rels, List *decisions,
			  join_search_hook_type native_search)
{
	Relids promoted = NULL;
	List *built = NIL;
	List *rels;
	ListCell *cell;

	foreach(cell, decisions)
	{
		Relids relids = ((Decision *) lfirst(cell))->candidate->shape->relids;
		RelOptInfo *rel = find_join_rel(root, relids);

		promoted = bms_add_members(promoted, relids);
		if (rel != NULL)
			built = lappend(built, rel);
	}
	rels = remaining_rels(root, initial_rels, promoted);
	forget_join_rels(root, joined->relids, list_concat(built, rels));

	foreach(cell, decisions)
	{
		const Decision *decision = lfirst(cell);
		RelOptInfo *rel = find_join_rel(root, decision->candidate->shape->relids);

		if (rel == NULL)
			rel = join_in_variable_order(root, decision->candidate);
		if (!IS_DUMMY_REL(rel))
		{
			/* Too low an estimate would put the rest of the query in nested loops. */
			rel->rows = Max(rel->rows, clamp_row_est(decision->results));
			promote_listing(root, rel, decision);
		}
		rels = lcons(rel, rels);
	}
	root->initial_rels = rels;
	return native_search(root, list_length(rels), rels);
}

/* A placeholder with lateral references can forbid a join order that is otherwise legal. */
static bool
may_reorder_joins(PlannerInfo *root)
{
	return !root->hasLateralRTEs || root->placeholder_list == NIL;
}

/* Returns the relation that joins `initial_rels`: `joined`, or one that replaces it. */
RelOptInfo *
promote_shapes(PlannerInfo *root, RelOptInfo *joined, List *initial_rels,
			   join_search_hook_type native_search)
{
	List *decisions = NIL;
	ListCell *cell;

	if (bms_num_members(joined->relids) < 3 || IS_DUMMY_REL(joined))
		return joined;

	foreach(cell, find_shapes(root))
	{
		const Shape *shape = lfirst(cell);
		Placement placement = {joined, bms_difference(joined->relids, shape->relids)};
		Decision *decision;

		if (!bms_is_subset(shape->relids, joined->relids) ||
			within_one_of(shape->relids, initial_rels) || !OidIsValid(extension_anchor()))
			continue;
		if (bms_equal(shape->relids, joined->relids))
			consider_whole(root, joined, shape);
		else if (may_reorder_joins(root))
		{
			decision = palloc(sizeof(Decision));
			*decision = decide(root, shape, &placement);
			if (decision->reason == DECLINE_NONE)
				decisions = lappend(decisions, decision);
		}
	}
	if (decisions == NIL)
		return joined;
	return search_around(root, joined, initial_rels, decisions, native_search);
}
