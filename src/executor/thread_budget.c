#include "postgres.h"

#include "port/atomics.h"
#include "storage/ipc.h"
#include "storage/lwlock.h"
#include "storage/shmem.h"

#include "executor/thread_budget.h"
#include "settings.h"

static pg_atomic_uint32 *leased_by_all;
static int leased;

static void
return_all_threads(int code, Datum arg)
{
	return_threads(leased);
	leased_by_all = NULL;
}

/* A few bytes fit in the server's spare shared memory, so the library need not be preloaded. */
void
thread_budget_attach(void)
{
	pg_atomic_uint32 *counter;
	bool found;

	if (leased_by_all != NULL)
		return;
	LWLockAcquire(AddinShmemInitLock, LW_EXCLUSIVE);
	counter = ShmemInitStruct("xlog threads", sizeof(pg_atomic_uint32), &found);
	if (!found)
		pg_atomic_init_u32(counter, 0);
	LWLockRelease(AddinShmemInitLock);
	on_shmem_exit(return_all_threads, (Datum) 0);
	leased_by_all = counter;
}

bool
lease_thread(void)
{
	uint32 count = pg_atomic_read_u32(leased_by_all);

	while (count < (uint32) threads_of_server())
		if (pg_atomic_compare_exchange_u32(leased_by_all, &count, count + 1))
		{
			leased++;
			return true;
		}
	return false;
}

void
return_threads(int count)
{
	if (leased_by_all == NULL)
		return;
	pg_atomic_fetch_sub_u32(leased_by_all, count);
	leased -= count;
}
