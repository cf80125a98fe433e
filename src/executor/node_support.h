/* Small things that both of xlog's nodes need. */
#ifndef XLOG_NODE_SUPPORT_H
#define XLOG_NODE_SUPPORT_H

#include "executor/executor.h"

extern void check_aggregate_privileges(List *exprs);

/* ExecClearTuple and ExecStoreVirtualTuple, without two calls a row. */
static inline void
mark_filled(TupleTableSlot *slot)
{
	if (unlikely(TTS_SHOULDFREE(slot)))
		ExecClearTuple(slot);
	slot->tts_flags &= ~TTS_FLAG_EMPTY;
	slot->tts_nvalid = (AttrNumber) slot->tts_tupleDescriptor->natts;
}

/* The nodes go neither backwards nor back to a mark. */
static inline int
flags_for_child(int eflags)
{
	return eflags & ~(EXEC_FLAG_BACKWARD | EXEC_FLAG_MARK);
}

#endif
