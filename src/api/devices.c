/* xlog_devices() */
#include "postgres.h"

#include "api/result_set.h"
#include "executor/device_module.h"

PGDLLEXPORT PG_FUNCTION_INFO_V1(xlog_devices);

Datum
xlog_devices(PG_FUNCTION_ARGS)
{
	DeviceFailure failure = {0};
	const DeviceModule *module = device_module(&failure);
	int count = module != NULL ? module->count_devices(&failure) : 0;

	InitMaterializedSRF(fcinfo, 0);
	if (count == 0)
		RETURN_ROW(NULL_VALUE, NULL_VALUE, NULL_VALUE, NULL_VALUE, VALUE(BoolGetDatum(false)),
				   text_or_null(failure.message));
	for (int device = 0; device < count; device++)
	{
		DeviceFailure problem = {0};
		DeviceInfo info;
		bool usable = device_is_usable(device, &info, &problem);
		bool described = info.major > 0;

		RETURN_ROW(VALUE(Int32GetDatum(device)), text_or_null(described ? info.name : NULL),
				   text_or_null(described ? psprintf("%d.%d", info.major, info.minor) : NULL),
				   described ? VALUE(Int64GetDatum(info.memory)) : NULL_VALUE,
				   VALUE(BoolGetDatum(usable)), text_or_null(usable ? NULL : problem.message));
	}
	return (Datum) 0;
}
