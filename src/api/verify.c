/*
 * xlog_verify(). Each run's rows are hashed and the hashes summed, which
 * compares them as bags in constant memory.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "executor/tuptable.h"
#include "portability/instr_time.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "api/result_set.h"
#include "api/user_query.h"
#include "stats/counters.h"

#define DIGEST_WORDS 2

PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_verify);

typedef struct Run
{
	DestReceiver receiver;
	MemoryContext row_context;
	uint64 digest[DIGEST_WORDS];
	int64 rows;
	double milliseconds;
} Run;

typedef struct Verification
{
	Run xlog;
	Run native;
	bool dispatched[NUM_ROUTES];
} Verification;

static void
hash_value(uint64 *hashes, Datum value, bool is_null, Form_pg_attribute attribute)
{
	const char *bytes = DatumGetPointer(value);
	Datum stored = 0;
	Size size;

	if (is_null)
		size = 0;
	else if (attribute->attbyval)
	{
		store_att_byval(&stored, value, attribute->attlen);
		bytes = (const char *) &stored;
		size = sizeof(stored);
	}
	else if (attribute->attlen == -1)
	{
		struct varlena *plain = PG_DETOAST_DATUM_PACKED(value);

		bytes = VARDATA_ANY(plain);
		size = VARSIZE_ANY_EXHDR(plain);
	}
	else
		size = datumGetSize(value, false, attribute->attlen);

	for (int word = 0; word < DIGEST_WORDS; word++)
		hashes[word] =
			hash_bytes_extended((const unsigned char *) bytes, (int) size, hashes[word] + is_null);
}

static bool
receive_row(TupleTableSlot *slot, DestReceiver *receiver)
{
	Run *run = (Run *) receiver;
	uint64 hashes[DIGEST_WORDS] = {1, UINT64CONST(1) << 40};
	MemoryContext caller_context;

	slot_getallattrs(slot);
	caller_context = MemoryContextSwitchTo(run->row_context);
	for (int i = 0; i < slot->tts_nvalid; i++)
		hash_value(hashes, slot->tts_values[i], slot->tts_isnull[i],
				   TupleDescAttr(slot->tts_tupleDescriptor, i));
	MemoryContextSwitchTo(caller_context);
	MemoryContextReset(run->row_context);

	for (int word = 0; word < DIGEST_WORDS; word++)
		run->digest[word] += hashes[word];
	run->rows++;
	return true;
}

/* The setting goes back with the subtransaction. */
static void
run_with_xlog(const UserQuery *query, const char *enabled, Run *run)
{
	instr_time start;
	instr_time elapsed;

	SetConfigOption("xlog.enabled", enabled, PGC_USERSET, PGC_S_SESSION);
	run->receiver = *None_Receiver;
	run->receiver.receiveSlot = receive_row;
	run->row_context =
		AllocSetContextCreate(CurrentMemoryContext, "xlog_verify row", ALLOCSET_DEFAULT_SIZES);

	INSTR_TIME_SET_CURRENT(start);
	run_user_query(query, plan_user_query(query, NULL), &run->receiver);
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);
	run->milliseconds = INSTR_TIME_GET_MILLISEC(elapsed);
	MemoryContextDelete(run->row_context);
}

static void
run_both_ways(const UserQuery *query, void *arg)
{
	Verification *verification = arg;
	uint64 before[NUM_ROUTES];

	for (Route route = 0; route < NUM_ROUTES; route++)
		before[route] = read_counters(route, false).events[EVENT_DISPATCHED];
	run_with_xlog(query, "on", &verification->xlog);
	for (Route route = 0; route < NUM_ROUTES; route++)
		verification->dispatched[route] =
			read_counters(route, false).events[EVENT_DISPATCHED] != before[route];
	run_with_xlog(query, "off", &verification->native);
}

static Datum
route_array(const bool *dispatched)
{
	Datum names[NUM_ROUTES];
	int count = 0;

	for (Route route = 0; route < NUM_ROUTES; route++)
		if (dispatched[route])
			names[count++] = CStringGetTextDatum(route_name(route));
	return PointerGetDatum(construct_array(names, count, TEXTOID, -1, false, TYPALIGN_INT));
}

Datum
xlog_verify(PG_FUNCTION_ARGS)
{
	Verification result = {0};
	const Run *xlog = &result.xlog;
	const Run *native = &result.native;
	bool equal;

	with_user_query("xlog_verify", fcinfo->args[0], run_both_ways, &result);
	equal = xlog->rows == native->rows &&
			memcmp(xlog->digest, native->digest, sizeof(xlog->digest)) == 0;

	InitMaterializedSRF(fcinfo, 0);
	RETURN_ROW(VALUE(BoolGetDatum(equal)), VALUE(Int64GetDatum(xlog->rows)),
			   VALUE(Int64GetDatum(native->rows)), VALUE(Float8GetDatum(xlog->milliseconds)),
			   VALUE(Float8GetDatum(native->milliseconds)), VALUE(route_array(result.dispatched)));
	return (Datum) 0;
}
