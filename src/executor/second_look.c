/* The cost gate again, once real row counts are known. Work that is done counts for nothing. */
#include "postgres.h"

#include "cost_constants.h"
#include "executor/join_node.h"
#include "settings.h"

/*
 * After the first `nloaded` inputs, which are the cheapest. One with far fewer
 * rows than expected may anchor the native plan, and make the rest not worth reading.
 */
bool
native_is_faster_given_inputs(const JoinPlan *plan, const JoinProblem *problem, int nloaded)
{
	const Forecast *forecast = &plan->forecast;
	double native = forecast->native_time;
	double remaining = forecast->build_time;
	bool surprised = false;

	for (int i = 0; i < nloaded; i++)
	{
		const InputForecast *input = &forecast->inputs[i];
		double share = problem->inputs[i].nrows / input->rows;
		double fixed = Min(input->native_time_if_empty, native);

		native = fixed + (native - fixed) * share;
		surprised |= share < SURPRISING_SHARE;
	}
	for (int i = nloaded; i < plan->ninputs; i++)
		remaining += forecast->inputs[i].load_time;
	return surprised && nloaded < plan->ninputs && !route_forced(plan->route) &&
		   native < GATE_MARGIN * remaining;
}

static double
native_time_per_result(const Forecast *forecast)
{
	return forecast->early_selectivity * NS_NATIVE_CYCLIC_RESULT;
}

/*
 * xlog lists results and then filters them, where the native plan filters at its
 * first join. That join is as large as a triangle's result, but not a larger shape's.
 */
bool
worth_counting_first(const JoinPlan *plan)
{
	return (plan->shape == SHAPE_CYCLE || plan->shape == SHAPE_CLIQUE) &&
		   !route_forced(plan->route) &&
		   native_time_per_result(&plan->forecast) < plan->forecast.result_time;
}

bool
native_is_faster_given_results(const JoinPlan *plan, int64 results)
{
	const Forecast *forecast = &plan->forecast;

	return forecast->native_time + results * native_time_per_result(forecast) <
		   results * forecast->result_time;
}
