/*
 * All that the planner tells the executor about a join.
 *
 * The CustomScan's custom_plans are the inputs, then the native plan. Its qual
 * is what the kernel cannot test. Its custom_exprs are the conditions that
 * involve no row, then the expressions of OUTPUT_COMPUTED columns.
 */
#ifndef XLOG_JOIN_PLAN_H
#define XLOG_JOIN_PLAN_H

#include "nodes/extensible.h"

#include "encoding.h"
#include "engine/join.h"
#include "route.h"
#include "stats/observed.h"

#define JOIN_NODE_NAME "XlogJoin"

/* Numbers the values of one hashable type. */
typedef struct PlanDictionary
{
	Oid type;
	Oid equality_op;
	Oid collation;
	bool bytewise; /* equal values are identical */
	Oid sort_op; /* if valid, the numbers follow this order */
	Oid sort_collation;
} PlanDictionary;

/*
 * A column to load. The encoded columns of an input are, in this order, the
 * columns of its JoinInput. ENCODING_NONE keeps the Datums, for output.
 */
typedef struct PlanColumn
{
	int input;
	AttrNumber attno; /* in the input plan's target list */
	Encoding encoding;
	int dictionary;
} PlanColumn;

typedef enum OutputSource
{
	OUTPUT_UNUSED, /* only there for EXPLAIN to name */
	OUTPUT_KEY, /* the key of variable `owner` */
	OUTPUT_DICTIONARY, /* that key, looked up in dictionary `index` */
	OUTPUT_ROW, /* column `index` of the row of atom `owner` */
	OUTPUT_COMPUTED, /* custom_exprs[index] */
	OUTPUT_COUNT
} OutputSource;

/* Where a column of the scan tuple comes from. */
typedef struct PlanOutput
{
	OutputSource source;
	int owner;
	int index;
} PlanOutput;

typedef struct InputForecast
{
	double rows;
	double load_time;
	double native_time_if_empty;
} InputForecast;

/* The planner's estimates, in nanoseconds on one core. */
typedef struct Forecast
{
	double native_time;
	InputForecast inputs[JOIN_MAX_ATOMS];
	double build_time;
	double kernel_time;
	double result_time; /* to list and filter one result */
	double early_selectivity; /* of the part of the filter that the native plan applies early */
} Forecast;

typedef struct JoinPlan
{
	Route route;

	/*
	 * The one scan tuple holds the number of results, and the native plan gives
	 * the node's own result. Otherwise it gives the first columns of the scan tuple.
	 */
	bool counts;

	int nvars;
	AttrNumber var_labels[JOIN_MAX_VARS]; /* scan tuple columns that name the variables */
	int ninputs;
	int natoms;
	JoinAtom atoms[JOIN_MAX_ATOMS];
	int ngating_conditions;
	TableColumn key_sources[JOIN_MAX_ATOMS][2];
	Forecast forecast;

	int ndictionaries;
	PlanDictionary dictionaries[JOIN_MAX_VARS];
	int ncolumns;
	PlanColumn *columns;
	int ncomparisons;
	JoinComparison *comparisons;
	int noutputs;
	PlanOutput *outputs;
} JoinPlan;

extern List *join_plan_pack(const JoinPlan *plan);
extern JoinPlan *join_plan_unpack(List *packed);

#endif
