#include "postgres.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "executor/node_support.h"

/* For fused aggregates, as the Agg node would. Other expressions are passed over. */
void
check_aggregate_privileges(List *exprs)
{
	ListCell *cell;

	foreach(cell, exprs)
	{
		Aggref *aggregate = lfirst(cell);
		AclResult result;

		if (!IsA(aggregate, Aggref))
			continue;
		result =
			object_aclcheck(ProcedureRelationId, aggregate->aggfnoid, GetUserId(), ACL_EXECUTE);
		if (result != ACLCHECK_OK)
			aclcheck_error(result, OBJECT_AGGREGATE, get_func_name(aggregate->aggfnoid));
	}
}
