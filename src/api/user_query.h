/* A query that a user passes as text, to be planned or run without a trace. */
#ifndef XLOG_USER_QUERY_H
#define XLOG_USER_QUERY_H

#include "executor/execdesc.h"

typedef struct UserQuery
{
	const char *function; /* for messages */
	const char *text;
	Query *query;
} UserQuery;

typedef void (*UserQueryAction)(const UserQuery *query, void *arg);

extern void with_user_query(const char *function, NullableDatum sql, UserQueryAction action,
							void *arg);
extern PlannedStmt *plan_user_query(const UserQuery *query, ParamListInfo parameters);
extern void run_user_query(const UserQuery *query, PlannedStmt *plan, DestReceiver *receiver);

#endif
