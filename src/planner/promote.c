#include "postgres.h"

#include "nodes/makefuncs.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"

#include "extension.h"
#include "cost_constants.h"
#include "planner/promote.h"
#include "planner/repeatable.h"
#include "planner/trace.h"
#include "settings.h"
#include "stats/counters.h"

typedef struct JoinPromotion
{
	CustomPath path;
	const Candidate *candidate;
	const JoinDescription *description;
} JoinPromotion;

/* Runs once for each plan that the path ends up in, so it shares nothing with the path. */
static Plan *
plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *target_list, List *clauses,
		  List *child_plans)
{
	const Candidate *candidate = ((JoinPromotion *) path)->candidate;
	const JoinDescription *description = ((JoinPromotion *) path)->description;
	CustomScan *scan = makeNode(CustomScan);
	ListCell *cell;

	scan->scan.plan.targetlist = target_list;
	scan->scan.plan.qual = copyObject(description->quals);
	scan->flags = path->flags;
	scan->custom_plans = child_plans;
	scan->custom_exprs = copyObject(description->custom_exprs);
	scan->custom_private = join_plan_pack(&description->plan);
	scan->methods = GetCustomScanMethods(JOIN_NODE_NAME, false);
	foreach(cell, description->scan_exprs)
		scan->custom_scan_tlist =
			lappend(scan->custom_scan_tlist,
					makeTargetEntry(copyObject(lfirst(cell)),
									(AttrNumber) (foreach_current_index(cell) + 1), NULL, false));

	for (int i = 0; i < candidate->ninputs; i++)
		prepare_rel_for_two_plans(root, candidate->inputs[i].rel);
	record_plan_function_dependency(root, extension_anchor());
	if (!is_traced(root))
		count_event(description->plan.route, EVENT_PROMOTED);
	return &scan->scan.plan;
}

static const CustomPathMethods join_path_methods = {
	.CustomName = JOIN_NODE_NAME,
	.PlanCustomPath = plan_join,
};

static Path *
make_join_path(RelOptInfo *rel, const Decision *decision, const JoinDescription *description)
{
	JoinPromotion *promotion = (JoinPromotion *) newNode(sizeof(JoinPromotion), T_CustomPath);
	Path *native = rel->cheapest_total_path;
	Path *path = &promotion->path.path;

	/* Not parallel safe: the join has threads of its own. */
	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = native->pathtarget;
	path->rows = description->plan.fused ? native->rows : rel->rows;
	path->total_cost = Min(decision->time.total / NS_PER_COST_UNIT, native->total_cost);
	path->startup_cost = description->plan.fused && !description->plan.grouped
							 ? path->total_cost
							 : Min(decision->time.startup / NS_PER_COST_UNIT, path->total_cost);

	promotion->path.flags = description->plan.fused ? 0 : CUSTOMPATH_SUPPORT_PROJECTION;
	promotion->path.custom_paths = lappend(list_copy(description->input_paths), native);
	promotion->path.methods = &join_path_methods;
	promotion->candidate = decision->candidate;
	promotion->description = description;
	return path;
}

/*
 * The gate has decided, so the rivals go: their costs rest on row estimates that
 * are far too low for cyclic joins. Those that take parameters stay, for an outer
 * relation to anchor. add_path is avoided, as it would free the embedded path.
 */
void
promote(RelOptInfo *rel, const Decision *decision, JoinDescription *description)
{
	List *paths = list_make1(make_join_path(rel, decision, description));
	ListCell *cell;

	foreach(cell, rel->pathlist)
		if (((Path *) lfirst(cell))->param_info != NULL && !route_forced(decision->shape->route))
			paths = lappend(paths, lfirst(cell));
	description->plan.forecast = make_forecast(decision, rel->cheapest_total_path);
	rel->pathlist = paths;
	rel->partial_pathlist = NIL;
	rel->cheapest_unique_path = NULL;

	/* Or the paths would be made anew, from partitions or by the foreign server. */
	rel->nparts = 0;
	rel->serverid = InvalidOid;
	rel->fdwroutine = NULL;
	set_cheapest(rel);
}

bool
is_promoted(const RelOptInfo *rel)
{
	ListCell *cell;

	foreach(cell, rel->pathlist)
		if (IsA(lfirst(cell), CustomPath) &&
			lfirst_node(CustomPath, cell)->methods == &join_path_methods)
			return true;
	return false;
}
