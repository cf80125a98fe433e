#include "postgres.h"

#include "api/result_set.h"

/* Columns that an older version of the extension does not declare are left off. */
void
add_result_row(FunctionCallInfo fcinfo, const NullableDatum *row, int ncolumns)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	int declared = result->setDesc->natts;
	Datum *values = palloc(declared * sizeof(Datum));
	bool *nulls = palloc(declared * sizeof(bool));

	if (declared > ncolumns)
		elog(ERROR, "the xlog library is older than the extension");
	for (int i = 0; i < declared; i++)
	{
		values[i] = row[i].value;
		nulls[i] = row[i].isnull;
	}
	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}
