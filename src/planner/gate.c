/* The cost gate: sets xlog's estimated time against that of PostgreSQL's best plan. */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "cost_constants.h"
#include "planner/blow_up.h"
#include "planner/estimates.h"
#include "planner/failure.h"
#include "planner/gate.h"
#include "planner/remote.h"
#include "planner/repeatable.h"
#include "planner/rounds.h"
#include "planner/tree_model.h"
#include "settings.h"

/* The share of the join that a LIMIT, EXISTS or cursor is expected to read. */
static double
wanted_fraction(const Candidate *candidate)
{
	PlannerInfo *root = candidate->root;

	if (root->tuple_fraction <= 0 || is_cursor_of_coordinator(root) ||
		(root->parse->hasAggs && root->parse->groupClause == NIL))
		return 1;
	if (root->tuple_fraction < 1)
		return root->tuple_fraction;
	return Min(root->tuple_fraction / estimate_results(candidate, HIGH_CLUSTERING), 1);
}

static bool
leads_with(List *pathkeys, List *wanted)
{
	return wanted == NIL || (pathkeys != NIL && linitial(pathkeys) == linitial(wanted));
}

/* A path can stop early only if nothing above has to sort all of its rows, or its groups, first. */
static bool
can_stop_early(PlannerInfo *root, List *pathkeys)
{
	return leads_with(pathkeys, root->query_pathkeys) &&
		   leads_with(pathkeys, root->window_pathkeys) && leads_with(pathkeys, root->sort_pathkeys);
}

/* Fused groups need no order to be complete. */
static bool
streams(const Candidate *candidate)
{
	PlannerInfo *root = candidate->root;

	if (candidate->aggregation != NULL)
		return root->window_pathkeys == NIL && root->sort_pathkeys == NIL;
	return can_stop_early(root, NIL);
}

static Duration
time_with_consumer(Path *path, double per_row)
{
	Duration duration = path_time(path, NULL);

	duration.total += path->rows * per_row;
	return duration;
}

/* `per_row` is spent on each of the rows. */
static double
native_time(PlannerInfo *root, RelOptInfo *rel, double fraction, double per_row)
{
	double best = time_with_consumer(rel->cheapest_total_path, per_row).total;
	ListCell *cell;

	if (rel->partial_pathlist != NIL && !IS_UPPER_REL(rel))
		best = Min(best, NS_GATHER_START +
							 time_with_consumer(linitial(rel->partial_pathlist), per_row).total);
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (fraction < 1 && path->param_info == NULL && can_stop_early(root, path->pathkeys))
			best = Min(best, time_for_fraction(time_with_consumer(path, per_row), fraction));
	}
	return best;
}

/* Joining the rest of the query to the shape's results, by hash or by index. */
static double
remainder_time(PlannerInfo *root, Relids other_rels, double results)
{
	double time = 0;
	int relid = -1;

	while ((relid = bms_next_member(other_rels, relid)) >= 0)
	{
		RelOptInfo *rel = find_base_rel(root, relid);
		double hashing =
			path_time(rel->cheapest_total_path, NULL).total + rel->rows * NS_HASH_INSERT;

		time += results * (NS_HASH_PROBE + NS_JOIN_ROW);
		time += rel->indexlist != NIL ? Min(hashing, results * NS_INDEX_DESCENT) : hashing;
	}
	return time;
}

/* Whether another relation keeps only a few of some variable's values. */
static bool
anchored_by_others(const Candidate *candidate, Relids other_rels)
{
	const Shape *shape = candidate->shape;

	for (int a = 0; a < shape->natoms; a++)
		for (int side = 0; side < 2; side++)
		{
			Relids joined = bms_intersect(shape->atoms[a].key[side].ec->ec_relids, other_rels);
			int relid = -1;

			while ((relid = bms_next_member(joined, relid)) >= 0)
				if (find_base_rel(candidate->root, relid)->rows <
					ANCHOR_SHARE * candidate->key_stats[a][side].distinct)
					return true;
		}
	return false;
}

static bool
compares_rows(const Candidate *candidate)
{
	ListCell *cell;

	foreach(cell, candidate->comparisons)
	{
		const Comparison *comparison = lfirst(cell);

		if (comparison->operands[0].var < 0 || comparison->operands[1].var < 0)
			return true;
	}
	return false;
}

/* Under EXISTS or IN, the native plan may stop at the first result for each outer row. */
static bool
is_only_tested_for_existence(PlannerInfo *root, const Shape *shape)
{
	ListCell *cell;

	foreach(cell, root->join_info_list)
	{
		SpecialJoinInfo *join = lfirst_node(SpecialJoinInfo, cell);

		if ((join->jointype == JOIN_SEMI || join->jointype == JOIN_ANTI) &&
			bms_is_subset(shape->relids, join->syn_righthand))
			return true;
	}
	return false;
}

/*
 * PostgreSQL's estimates assume no clustering, so neither do xlog's, unless the
 * native plan may skip or drop early what xlog would have to list.
 */
static double
assumed_clustering(const Candidate *candidate, const Placement *placement)
{
	if (is_only_tested_for_existence(candidate->root, candidate->shape))
		return HIGH_CLUSTERING;
	if (candidate->residual != NIL || compares_rows(candidate) ||
		!bms_is_empty(placement->other_rels))
		return TYPICAL_CLUSTERING;
	return 0;
}

static double
time_per_result(const Candidate *candidate, bool fused)
{
	if (candidate->aggregation != NULL)
		return NS_GROUP_ROW;
	return (compares_rows(candidate) ? NS_COMPARED_RESULT : 0) +
		   (fused ? 0 : NS_RESULT_ROW + NS_CONDITION * list_length(candidate->residual));
}

/* What PostgreSQL would spend on each row of the join, to do what is fused. */
static double
aggregation_time_per_row(const Candidate *candidate)
{
	const Aggregation *aggregation = candidate->aggregation;

	if (aggregation == NULL)
		return candidate->merges ? NS_HASH_PROBE : 0;
	return NS_AGGREGATE_ROW * (list_length(aggregation->columns) - aggregation->ngroup_keys) +
		   (aggregation->grouped || aggregation->distinct_var >= 0 ? NS_HASH_PROBE : 0);
}

/* A native plan may give its groups in order, and xlog's are in none. */
static double
extra_sort_time(const Candidate *candidate, double groups)
{
	PlannerInfo *root = candidate->root;

	if (candidate->aggregation == NULL || root->sort_pathkeys == NIL ||
		!leads_with(root->query_pathkeys, root->sort_pathkeys))
		return 0;
	return groups * sort_time_per_row(groups);
}

static void
estimate_times(Decision *decision, const Placement *placement)
{
	const Candidate *candidate = decision->candidate;
	PlannerInfo *root = candidate->root;
	double fraction = wanted_fraction(candidate);
	Duration whole = {NS_START + build_time(candidate, candidate->order)};
	JoinSize size = estimate_whole_join(candidate, assumed_clustering(candidate, placement));

	for (int i = 0; i < candidate->ninputs; i++)
		whole.startup += load_time(candidate, i);
	whole.total = whole.startup + size.kernel_time +
				  size.results * time_per_result(candidate, placement->fused);
	decision->results = estimate_results(candidate, TYPICAL_CLUSTERING);
	decision->kernel_time = size.kernel_time;
	decision->time = whole;

	if (!placement->unsearched)
		whole.total += remainder_time(root, placement->other_rels, size.results);
	whole.total += extra_sort_time(candidate, size.results);
	decision->xlog_time = time_for_fraction(whole, streams(candidate) ? fraction : 1);
	decision->native_time =
		native_time(root, placement->native, fraction, aggregation_time_per_row(candidate));
	if (candidate->aggregation != NULL)
		decision->native_time +=
			fraction * Min(size.results, placement->native->rows) * (NS_HASH_INSERT + NS_GROUP_ROW);
}

/* A table's size is known even without statistics. */
static bool
is_large(const Candidate *candidate)
{
	for (int i = 0; i < candidate->ninputs; i++)
		if (candidate->inputs[i].path->parent->tuples >= LARGE_TABLE_ROWS)
			return true;
	return false;
}

static bool
has_bad_prefix(const Candidate *candidate, const Placement *placement)
{
	return is_tree(candidate) &&
		   estimate_tree(candidate->model, candidate->order, 0).most_bindings >
			   BAD_PREFIX_RATIO * largest_step(placement->native->cheapest_total_path);
}

static bool
guesses_a_product(const Candidate *candidate)
{
	bool is_known = true;

	for (int a = 0; a < candidate->shape->natoms; a++)
		for (int k = 0; k < candidate->shape->atoms[a].arity; k++)
			is_known &= candidate->key_stats[a][k].known;
	return !is_known && is_tree(candidate) &&
		   estimate_tree(candidate->model, candidate->order, 0).has_product;
}

static Decision *
decline(Decision *decision, DeclineReason reason, const char *cause)
{
	decision->reason = reason;
	decision->cause = cause;
	return decision;
}

static Decision *
apply_cost_model(Decision *decision, const Placement *placement)
{
	const Candidate *candidate = decision->candidate;
	bool is_clique = decision->shape->route == ROUTE_CLIQUE;
	bool unanalysed = atom_without_statistics(candidate) >= 0;
	double budget = decision->native_time * (unanalysed ? UNANALYSED_GATE_MARGIN : GATE_MARGIN);

	if (unanalysed && ((is_clique && !is_large(candidate)) || xlog_cost_model == COST_MODEL_SKEW ||
					   decision->xlog_time > budget))
		return decline(decision, is_clique ? DECLINE_PLANNED_HASH : DECLINE_MISSING_STATISTICS,
					   "A table has no statistics.");
	if (guesses_a_product(candidate))
		return decline(decision, DECLINE_BAD_PREFIX,
					   "It would pair all values of two group keys, without knowing their number.");
	if (xlog_cost_model == COST_MODEL_SKEW && !has_hubs(candidate))
		return decline(decision, DECLINE_COST,
					   "xlog.cost_model is skew, and the statistics show no hub.");
	if ((placement->unsearched && anchored_by_others(candidate, placement->other_rels)) ||
		(decision->xlog_time > budget && decision->time.total <= budget))
		return decline(decision, DECLINE_BAD_PREFIX,
					   "The shape would list many rows that the rest of the join drops.");
	if (decision->xlog_time > budget && has_bad_prefix(candidate, placement))
		return decline(decision, DECLINE_BAD_PREFIX,
					   "It would bind more values than PostgreSQL's plan joins rows.");
	if (decision->xlog_time > budget)
		return decline(decision, is_clique ? DECLINE_PLANNED_HASH : DECLINE_COST,
					   "PostgreSQL's plan is estimated to be as fast, or faster.");
	return decision;
}

static bool
atom_is_repeatable(PlannerInfo *root, const ShapeAtom *atom)
{
	return atom->rel->cheapest_total_path->param_info == NULL &&
		   rel_is_repeatable(root, atom->rel) && expr_is_repeatable(root, (Node *) key_exprs(atom));
}

/* Besides the keys, an input has a column for its rows' numbers, and up to two for an accumulator. */
static bool
has_too_many_columns(const Candidate *candidate)
{
	int naccumulators = candidate->aggregation != NULL ? candidate->aggregation->naccumulators : 0;

	return candidate->model->most_columns + 1 + 2 * naccumulators > JOIN_MAX_COLUMNS;
}

/* A sorted dictionary takes no more values. */
static const char *
obstacle_in_rounds(const Candidate *candidate)
{
	if (!is_tree(candidate))
		return "It holds a recursion's own rows, and is only a part of the recursive term's join.";
	for (int d = 0; d < candidate->ndictionaries; d++)
		if (OidIsValid(candidate->dictionaries[d].sort_op))
			return "It holds a recursion's own rows, and orders values that are no numbers.";
	for (const ShapeAtom *atom = candidate->shape->atoms;
		 atom < candidate->shape->atoms + candidate->shape->natoms; atom++)
		if (!bms_overlap(atom->rel->relids, candidate->changing) &&
			(rel_rejects_some_data(candidate->root, atom->rel) ||
			 rejects_some_data((Node *) key_exprs(atom))))
			return "A filter or a key may fail for a row that the recursion never reaches.";
	return NULL;
}

/* Returns what xlog cannot do, or NULL. */
static const char *
work_out_candidate(Candidate *candidate, bool fused)
{
	const char *obstacle;

	for (int a = 0; a < candidate->shape->natoms; a++)
		if (!atom_is_repeatable(candidate->root, &candidate->shape->atoms[a]))
			return "An input is volatile, or cannot be planned twice. Put it in a MATERIALIZED CTE.";
	if (!choose_key_types(candidate))
		return "A join key cannot be hashed, or mixes types. Cast it to one hashable type.";
	if ((obstacle = sort_conditions(candidate)) != NULL ||
		(is_tree(candidate) &&
		 (obstacle = (fused ? plan_aggregation : plan_listing)(candidate)) != NULL))
		return obstacle;
	candidate->merges |= candidate->aggregation != NULL;
	if (candidate->changing != NULL && (obstacle = obstacle_in_rounds(candidate)) != NULL)
		return obstacle;
	choose_inputs(candidate);
	collect_statistics(candidate);
	(is_tree(candidate) ? choose_variable_tree : choose_variable_order)(candidate);
	return is_tree(candidate) && has_too_many_columns(candidate)
			   ? "It needs more than 64 columns of one table."
			   : NULL;
}

/* Asked before anything is worked out, as most joins in ordinary queries end here. */
static Decision *
rule_out_early(Decision *decision, PlannerInfo *root, const Placement *placement, bool has_rounds)
{
	const Shape *shape = decision->shape;
	BlowUp blow_up;

	if (shape->pinned)
		return decline(decision, DECLINE_COST, "It is anchored at one key.");
	if (joins_on_unique_keys(root, shape))
		return decline(decision, DECLINE_COST, "It joins on a unique key, so it cannot blow up.");
	if (has_rounds || (shape->route != ROUTE_CHAIN && shape->route != ROUTE_FREE_JOIN))
		return decision;
	if (!placement->fused && !placement->drops_repeats && shape->scopes == NIL && !is_cyclic(shape))
		return decline(decision, DECLINE_NOT_FACTORISED,
					   "It has no cycle, and no fused aggregate saves listing its rows.");
	if (path_time(placement->native->cheapest_total_path, NULL).total < NS_START)
		return decline(decision, DECLINE_COST,
					   "PostgreSQL's plan is done before xlog has started.");
	blow_up = estimate_blow_up(root, shape);
	if (blow_up == BLOW_UP_NONE)
		return decline(decision, DECLINE_NOT_FACTORISED,
					   "No two of its relations join many to many.");
	if (blow_up == BLOW_UP_UNKNOWN && !is_cyclic(shape))
		return decline(decision, DECLINE_MISSING_STATISTICS,
					   "A join column has no statistics. ANALYZE may give it some.");
	return decision;
}

/* A kill switch beats force, and force beats cost. */
Decision *
decide(PlannerInfo *root, const Shape *shape, const Placement *placement)
{
	Decision *decision = palloc0(sizeof(Decision));
	Relids changing =
		recursion_around(root) != NULL ? bms_intersect(changing_rels(root), shape->relids) : NULL;
	Candidate *candidate;
	const char *obstacle;

	changing = bms_is_empty(changing) ? NULL : changing;
	decision->shape = shape;
	if (!route_enabled(shape->route))
		return decline(decision, DECLINE_KILL_SWITCH, "The route is switched off.");
	if (!route_forced(shape->route) &&
		rule_out_early(decision, root, placement, changing != NULL)->reason != DECLINE_NONE)
		return decision;
	/* The estimates know neither the network's speed nor what the other server can do. */
	if (!route_forced(shape->route) && joins_remotely(root, placement->native, shape))
		return decline(
			decision, DECLINE_COST,
			"PostgreSQL sends it to a foreign server, where xlog can take it if it is installed.");
	/* A placeholder with lateral references can forbid a join order that is otherwise legal. */
	if (!bms_is_empty(placement->other_rels) && root->hasLateralRTEs &&
		root->placeholder_list != NIL)
		return decline(
			decision, DECLINE_UNSUPPORTED,
			"LATERAL references bind the join order. Put the shape in a MATERIALIZED CTE.");

	candidate = make_candidate(root, shape);
	candidate->changing = changing;
	candidate->drops_repeats = placement->drops_repeats && !placement->fused;
	if ((obstacle = work_out_candidate(candidate, placement->fused)) != NULL)
		return decline(decision, DECLINE_UNSUPPORTED, obstacle);
	for (int i = 0; i < candidate->ninputs; i++)
		if (candidate->inputs[i].path->rows > JOIN_MAX_ROWS)
			return decline(decision, DECLINE_UNSUPPORTED, "An input has more than a billion rows.");
	decision->candidate = candidate;
	estimate_times(decision, placement);

	/* The size of a round shows only when it runs, so the executor decides on each. */
	return route_forced(shape->route) || changing != NULL ? decision
														  : apply_cost_model(decision, placement);
}

/* The share of the results that pass the conditions which a native plan tests at its first join. */
static double
early_filter_selectivity(const Candidate *candidate)
{
	List *early = NIL;
	ListCell *cell;

	foreach(cell, candidate->residual)
		if (bms_num_members(lfirst_node(RestrictInfo, cell)->clause_relids) <= 2)
			early = lappend(early, lfirst(cell));
	return clauselist_selectivity(candidate->root, early, 0, JOIN_INNER, NULL);
}

/* The native plan's estimate of the results for each row serves both sides. */
static void
forecast_both_rounds(Forecast *forecast, const Candidate *candidate, Path *native)
{
	double results = native->rows / work_table_rows(candidate->root, candidate->changing);
	RoundForecast *xlog = &forecast->xlog_rounds;

	forecast->native_rounds = forecast_rounds(candidate->root, native);
	forecast->native_rounds.row += results * aggregation_time_per_row(candidate);
	*xlog = (RoundForecast){
		.first_round = NS_START,
		.later_round = NS_ROUND,
		.row =
			NS_ROUND_ROW + results * (candidate->merges ? NS_MERGED_RESULT : forecast->result_time),
	};
	for (int i = 0; i < candidate->ninputs; i++)
	{
		double rows = candidate->inputs[i].path->rows;

		if (bms_overlap(candidate->inputs[i].rel->relids, candidate->changing))
			continue;
		xlog->first_round += load_time(candidate, i) + rows * NS_BUILD_ROW;
		xlog->later_round += rows * NS_ROUND_PER_STATIC_ROW;
	}
}

/* What the executor needs for its second look. `native` is the path that the node embeds. */
Forecast
make_forecast(const Decision *decision, Path *native)
{
	const Candidate *candidate = decision->candidate;
	Forecast forecast = {
		.native_time = path_time(native, NULL).total,
		.build_time = build_time(candidate, candidate->order),
		.kernel_time = decision->kernel_time,
		.result_time = time_per_result(candidate, false),
		.early_selectivity = early_filter_selectivity(candidate),
	};

	for (int i = 0; i < candidate->ninputs; i++)
	{
		Relids relids = NULL;

		for (int a = 0; a < candidate->shape->natoms; a++)
			if (candidate->input_of_atom[a] == i)
				relids = bms_add_members(relids, candidate->shape->atoms[a].rel->relids);
		forecast.inputs[i] = (InputForecast){
			.rows = candidate->inputs[i].path->rows,
			.load_time = load_time(candidate, i),
			.native_time_if_empty = path_time(native, relids).total,
		};
	}
	if (candidate->changing != NULL)
		forecast_both_rounds(&forecast, candidate, native);
	return forecast;
}
