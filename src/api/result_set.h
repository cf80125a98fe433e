/* For the functions that SQL calls. */
#ifndef XLOG_RESULT_SET_H
#define XLOG_RESULT_SET_H

#include "funcapi.h"
#include "utils/builtins.h"

#define NULL_VALUE ((NullableDatum){.isnull = true})
#define VALUE(datum) ((NullableDatum){.value = (datum)})

/* Add a row to the result of a function that has called InitMaterializedSRF. */
#define RETURN_ROW(...) \
	add_result_row(fcinfo, (NullableDatum[]){__VA_ARGS__}, \
				   lengthof(((NullableDatum[]){__VA_ARGS__})))

extern void add_result_row(FunctionCallInfo fcinfo, const NullableDatum *row, int ncolumns);

static inline NullableDatum
text_or_null(const char *string)
{
	return string != NULL ? VALUE(CStringGetTextDatum(string)) : NULL_VALUE;
}

static inline NullableDatum
float_if(bool known, double value)
{
	return known ? VALUE(Float8GetDatum(value)) : NULL_VALUE;
}

#endif
