/* The cost gate: sets xlog's estimated time against that of PostgreSQL's best plan. */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "cost_constants.h"
#include "planner/gate.h"
#include "planner/repeatable.h"
#include "settings.h"
#include "stats/column_stats.h"

typedef struct AtomStats
{
	double rows;
	ColumnStats keys[2];
} AtomStats;

typedef struct JoinSize
{
	double results;
	double kernel_time;
} JoinSize;

/* Follow the variable order. `clustering` is the least chance that an edge closes a path. */
static JoinSize
estimate_join(const Candidate *candidate, const AtomStats *stats, double clustering)
{
	const Shape *shape = candidate->shape;
	const int *order = candidate->order;
	JoinSize size = {stats[shape->atom_between[order[0]][order[1]]].rows, 0};

	for (int position = 2; position < shape->nvars; position++)
	{
		double fanout = DBL_MAX;
		double fanout_density = 1;
		double density = 1;

		for (int earlier = 0; earlier < position; earlier++)
		{
			int a = shape->atom_between[order[earlier]][order[position]];
			const ColumnStats *from;
			double degree;
			double atom_density;

			if (a < 0)
				continue;
			from = &stats[a].keys[shape->atoms[a].var[0] == order[earlier] ? 0 : 1];
			degree = stats[a].rows * sqrt(from->collision / from->distinct);
			atom_density = stats[a].rows / stats[a].keys[0].distinct / stats[a].keys[1].distinct;
			atom_density = Min(Max(atom_density, clustering), 1);
			density *= atom_density;
			if (degree < fanout)
			{
				fanout = degree;
				fanout_density = atom_density;
			}
		}
		if (shape->route != ROUTE_4CYCLE || position == 2)
			size.kernel_time += size.results * (NS_INTERSECTION + fanout * NS_INTERSECTION_STEP);
		size.results *= fanout * density / fanout_density;
	}
	if (shape->route == ROUTE_4CYCLE)
		size.kernel_time *= 3;
	return size;
}

static double
loading_time(const Candidate *candidate, const AtomStats *stats)
{
	const Shape *shape = candidate->shape;
	bool built[JOIN_MAX_ATOMS][2] = {{false}};
	int position[JOIN_MAX_VARS];
	double time = NS_START;
	double most_keys = 0;

	for (int i = 0; i < candidate->ninputs; i++)
	{
		Path *path = candidate->inputs[i].path;

		time += input_time(path) +
				path->rows * (NS_LOAD_VALUE * list_length(path->pathtarget->exprs) +
							  (candidate->ndictionaries > 0 ? 2 * NS_DICTIONARY_LOOKUP : 0));
	}

	for (int i = 0; i < shape->nvars; i++)
		position[candidate->order[i]] = i;
	for (int a = 0; a < shape->natoms; a++)
	{
		int input = candidate->input_of_atom[a];
		bool backwards = position[shape->atoms[a].var[0]] > position[shape->atoms[a].var[1]];

		if (!built[input][backwards])
			time += candidate->inputs[input].path->rows * NS_BUILD_ROW;
		built[input][backwards] = true;
		most_keys = Max(most_keys, Max(stats[a].keys[0].distinct, stats[a].keys[1].distinct));
	}
	for (int d = 0; d < candidate->ndictionaries; d++)
		if (OidIsValid(candidate->dictionaries[d].sort_op))
			time += most_keys * log2(most_keys + 1) * NS_TYPED_COMPARISON;
	return time;
}

/* The share of the join that a LIMIT, EXISTS or cursor is expected to read. */
static double
wanted_fraction(PlannerInfo *root, double results)
{
	Query *parse = root->parse;

	if (root->tuple_fraction <= 0 || (parse->hasAggs && parse->groupClause == NIL))
		return 1;
	return Min(root->tuple_fraction < 1 ? root->tuple_fraction : root->tuple_fraction / results, 1);
}

/* A path can stop early only if nothing above has to sort all of its rows first. */
static bool
can_stop_early(PlannerInfo *root, List *pathkeys)
{
	return root->query_pathkeys == NIL ||
		   (pathkeys != NIL && linitial(pathkeys) == linitial(root->query_pathkeys));
}

static double
native_time(PlannerInfo *root, RelOptInfo *rel, double fraction)
{
	double best = path_time(rel->cheapest_total_path).total;
	ListCell *cell;

	if (rel->partial_pathlist != NIL && !IS_UPPER_REL(rel))
		best = Min(best, NS_GATHER_START + path_time(linitial(rel->partial_pathlist)).total);
	foreach(cell, rel->pathlist)
	{
		Path *path = lfirst(cell);

		if (fraction < 1 && path->param_info == NULL && can_stop_early(root, path->pathkeys))
			best = Min(best, time_for_fraction(path_time(path), fraction));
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
		double hashing = path_time(rel->cheapest_total_path).total + rel->rows * NS_HASH_INSERT;

		time += results * (NS_HASH_PROBE + NS_JOIN_ROW);
		time += rel->indexlist != NIL ? Min(hashing, results * NS_INDEX_DESCENT) : hashing;
	}
	return time;
}

static bool
joins_on_unique_key(const Shape *shape, const AtomStats *stats)
{
	for (int a = 0; a < shape->natoms; a++)
		if (stats[a].keys[0].unique || stats[a].keys[1].unique)
			return true;
	return false;
}

/* Whether another relation keeps only a few of some variable's values. */
static bool
anchored_by_others(const Candidate *candidate, const AtomStats *stats, Relids other_rels)
{
	const Shape *shape = candidate->shape;

	for (int a = 0; a < shape->natoms; a++)
		for (int side = 0; side < 2; side++)
		{
			Relids joined =
				bms_intersect(shape->vars[shape->atoms[a].var[side]]->ec_relids, other_rels);
			int relid = -1;

			while ((relid = bms_next_member(joined, relid)) >= 0)
				if (find_base_rel(candidate->root, relid)->rows <
					ANCHOR_SHARE * stats[a].keys[side].distinct)
					return true;
		}
	return false;
}

static bool
pays_off(Decision *decision, const Placement *placement)
{
	const Candidate *candidate = decision->candidate;
	const Shape *shape = candidate->shape;
	PlannerInfo *root = candidate->root;
	bool filtered_later = candidate->residual != NIL || !bms_is_empty(placement->other_rels);
	AtomStats stats[JOIN_MAX_ATOMS];
	JoinSize size;
	Duration whole;
	double fraction;

	for (int a = 0; a < shape->natoms; a++)
	{
		const ShapeAtom *atom = &shape->atoms[a];

		stats[a].rows = atom->rel->rows;
		for (int side = 0; side < 2; side++)
			stats[a].keys[side] = column_stats(root, atom->rel, atom->key[side]->em_expr);
	}

	/*
	 * PostgreSQL's estimates assume no clustering, so neither do these, unless
	 * the native plan may drop early what xlog would have to list.
	 */
	size = estimate_join(candidate, stats, filtered_later ? TYPICAL_CLUSTERING : 0);
	decision->results = size.results;
	decision->kernel_time = size.kernel_time;
	decision->time.startup = loading_time(candidate, stats);
	decision->time.total = decision->time.startup + size.kernel_time;
	if (!placement->counts)
		decision->time.total +=
			size.results * (NS_RESULT_ROW + NS_CONDITION * list_length(candidate->residual));

	whole = decision->time;
	if (!placement->unsearched)
		whole.total += remainder_time(root, placement->other_rels, size.results);
	else if (anchored_by_others(candidate, stats, placement->other_rels))
		return false;
	fraction = wanted_fraction(root, estimate_join(candidate, stats, HIGH_CLUSTERING).results);
	return !joins_on_unique_key(shape, stats) &&
		   time_for_fraction(whole, can_stop_early(root, NIL) ? fraction : 1) <=
			   GATE_MARGIN * native_time(root, placement->native, fraction);
}

static bool
work_out_candidate(Candidate *candidate)
{
	const Shape *shape = candidate->shape;

	for (int a = 0; a < shape->natoms; a++)
	{
		const ShapeAtom *atom = &shape->atoms[a];

		if (atom->rel->cheapest_total_path->param_info != NULL ||
			!rel_is_repeatable(candidate->root, atom->rel) ||
			!expr_is_repeatable(candidate->root,
								(Node *) list_make2(atom->key[0]->em_expr, atom->key[1]->em_expr)))
			return false;
	}
	if (!choose_key_types(candidate) || !sort_conditions(candidate))
		return false;
	choose_inputs(candidate);
	choose_variable_order(candidate);
	return true;
}

/* A kill switch beats force, and force beats cost. */
Decision *
decide(PlannerInfo *root, const Shape *shape, const Placement *placement)
{
	Decision *decision = palloc0(sizeof(Decision));

	decision->candidate = palloc0(sizeof(Candidate));
	decision->candidate->root = root;
	decision->candidate->shape = shape;
	if (!route_enabled(shape->route))
		decision->reason = DECLINE_KILL_SWITCH;
	else if (!work_out_candidate(decision->candidate))
		decision->reason = DECLINE_UNSUPPORTED;
	else if (!pays_off(decision, placement) && !route_forced(shape->route))
		decision->reason = DECLINE_COST;
	return decision;
}
