/* A Trie whose children are in no order, and may repeat. */
#ifndef XLOG_ADJACENCY_H
#define XLOG_ADJACENCY_H

#include "engine/cpu/trie.h"
#include "engine/recursion.h"

/* NULL on failure. */
extern Trie *adjacency_build(Engine *engine, const EdgeList *edges);

#endif
