/* Running the walkers of a join on several threads. */
#ifndef XLOG_LISTING_H
#define XLOG_LISTING_H

#include "engine/cpu/cpu_join.h"

extern Listing *listing_create(const CpuJoin *join);
extern const JoinBatch *listing_next(Listing *listing);
extern void listing_rewind(Listing *listing);
extern uint64_t count_by_walking(const CpuJoin *join);

#endif
