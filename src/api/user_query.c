#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "nodes/nodeFuncs.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/resowner.h"
#include "utils/snapmgr.h"

#include "api/user_query.h"
#include "compat.h"

static void
refuse(const UserQuery *query, int sqlstate, const char *detail)
{
	ereport(ERROR,
			(errcode(sqlstate), errmsg("%s() takes exactly one read-only query", query->function),
			 errdetail_internal("%s", detail)));
}

static bool
locks_rows(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return ((Query *) node)->rowMarks != NIL ||
			   query_tree_walker((Query *) node, locks_rows, context, 0);
	return expression_tree_walker(node, locks_rows, context);
}

static void
parse_user_query(UserQuery *query)
{
	List *statements = pg_parse_query(query->text);
	RawStmt *statement;
	List *rewritten;

	if (list_length(statements) != 1)
		refuse(query, ERRCODE_INVALID_PARAMETER_VALUE,
			   psprintf("The text holds %d statements.", list_length(statements)));
	statement = linitial_node(RawStmt, statements);
	if (!IsA(statement->stmt, SelectStmt))
		refuse(query, ERRCODE_FEATURE_NOT_SUPPORTED,
			   psprintf("The statement is %s.", CreateCommandName(statement->stmt)));

	rewritten = pg_analyze_and_rewrite_fixedparams(statement, query->text, NULL, 0, NULL);
	query->query = linitial_node(Query, rewritten);
	if (query->query->commandType != CMD_SELECT)
		refuse(query, ERRCODE_FEATURE_NOT_SUPPORTED, "SELECT INTO creates a table.");
	if (query->query->hasModifyingCTE)
		refuse(query, ERRCODE_FEATURE_NOT_SUPPORTED, "Its WITH clause changes data.");
	if (locks_rows((Node *) query->query, NULL))
		refuse(query, ERRCODE_FEATURE_NOT_SUPPORTED, "It locks rows.");
}

/* A position in an error is one in the query, not in the statement that passed it. */
static void
point_into_query(void *text)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(text);
	}
}

/*
 * The action runs in a read-only subtransaction that is always rolled back, so
 * the functions that the query calls can change nothing either.
 */
void
with_user_query(const char *function, NullableDatum sql, UserQueryAction action, void *arg)
{
	UserQuery query = {function, sql.isnull ? NULL : TextDatumGetCString(sql.value), NULL};
	MemoryContext caller_context = CurrentMemoryContext;
	ErrorContextCallback positions = {error_context_stack, point_into_query, (void *) query.text};
	ResourceOwner caller_owner = CurrentResourceOwner;

	if (sql.isnull)
		refuse(&query, ERRCODE_NULL_VALUE_NOT_ALLOWED, "The query is NULL.");
	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller_context);
	PG_TRY();
	{
		error_context_stack = &positions;
		XactReadOnly = true;
		parse_user_query(&query);
		action(&query, arg);
	}
	PG_CATCH();
	{
		ErrorData *error;

		MemoryContextSwitchTo(caller_context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
		MemoryContextSwitchTo(caller_context);
		CurrentResourceOwner = caller_owner;
		ReThrowError(error);
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller_context);
	CurrentResourceOwner = caller_owner;
}

PlannedStmt *
plan_user_query(const UserQuery *query, ParamListInfo parameters)
{
	return pg_plan_query(copyObject(query->query), query->text, CURSOR_OPT_PARALLEL_OK, parameters);
}

/* Run on the snapshot of the calling statement. With no receiver, only check privileges. */
void
run_user_query(const UserQuery *query, PlannedStmt *plan, DestReceiver *receiver)
{
	QueryDesc *run = CreateQueryDesc(plan, query->text, GetActiveSnapshot(), InvalidSnapshot,
									 receiver != NULL ? receiver : None_Receiver, NULL, NULL, 0);

	ExecutorStart(run, receiver != NULL ? 0 : EXEC_FLAG_EXPLAIN_ONLY);
	if (receiver != NULL)
	{
		ExecutorRun(run, ForwardScanDirection, 0);
		ExecutorFinish(run);
	}
	ExecutorEnd(run);
	FreeQueryDesc(run);
}
