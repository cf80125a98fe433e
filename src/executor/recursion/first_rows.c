/*
 * Where the kernel's rows are the reader's groups, no node above merges any. So of the
 * native plan's rows, which come level by level, only each group's first is passed on.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "compat.h"
#include "executor/recursion/recursion_node.h"

#define FIRST_BUCKETS 64

static TupleHashTable
create_table(RecursionNode *state)
{
	const RecursionReader *reader = &state->plan->reader;
	MemoryContext query_context = state->css.ss.ps.state->es_query_cxt;
	MemoryContext caller_context = MemoryContextSwitchTo(query_context);
	Oid *equalities;
	FmgrInfo *hashes;
	TupleHashTable table;

	execTuplesHashPrepare(reader->ngroup_keys, reader->group_ops, &equalities, &hashes);
	table = BuildTupleHashTable(
		&state->css.ss.ps, ExecGetResultType(&state->native.plan->ps), NULL, reader->ngroup_keys,
		(AttrNumber *) reader->group_keys, equalities, hashes, (Oid *) reader->group_collations,
		FIRST_BUCKETS, 0, query_context,
		AllocSetContextCreate(query_context, "xlog groups", ALLOCSET_DEFAULT_SIZES),
		coding_context(state), false);
	MemoryContextSwitchTo(caller_context);
	return table;
}

void
forget_groups(RecursionNode *state)
{
	if (state->groups == NULL)
		return;
	ResetTupleHashTable(state->groups);
	MemoryContextReset(state->groups->tablecxt);
}

bool
starts_group(RecursionNode *state, TupleTableSlot *row)
{
	bool is_new;

	if (state->groups == NULL)
		state->groups = create_table(state);
	(void) LookupTupleHashEntry(state->groups, row, &is_new, NULL);
	MemoryContextReset(coding_context(state));
	return is_new;
}
