#include "engine/cpu/intersect.h"

void
marked_init(MarkedSet *set, Engine *engine, uint32_t nvertices, bool with_positions)
{
	*set = (MarkedSet){
		.simd = simd_kernels(engine_options(engine)->max_simd),
		.bitmap = engine_alloc_zero(engine, bitmap_words(nvertices), sizeof(uint32_t)),
		.positions = with_positions ? engine_alloc(engine, nvertices, sizeof(uint32_t)) : NULL,
	};
}

/* Replace the members. The old ones must still be readable. */
void
marked_assign(MarkedSet *set, VertexList members)
{
	uint32_t *bitmap = set->bitmap;
	VertexList old = set->members;

	for (uint32_t i = 0; i < old.size; i++)
		bitmap[old.vertices[i] / 32] = 0;
	for (uint32_t i = 0; i < members.size; i++)
		bitmap[members.vertices[i] / 32] |= 1u << members.vertices[i] % 32;
	if (set->positions != NULL)
		for (uint32_t i = 0; i < members.size; i++)
			set->positions[members.vertices[i]] = i;
	set->members = members;
}

/* Look each member up in a much longer list. Without `matches`, only count. */
uint32_t
marked_search(const MarkedSet *set, VertexList children, const Matches *matches)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < set->members.size; i++)
	{
		/* Whole searches do not wait for each other, which gallops would. */
		uint32_t at = list_lower_bound(children, set->members.vertices[i]);

		if (matches != NULL)
		{
			matches->in_set[count] = i;
			matches->in_children[count] = at;
		}
		count += at < children.size && children.vertices[at] == set->members.vertices[i];
	}
	return count;
}

/* Both arrays of `matches` need room for the set, but in_children is valid only on request. */
uint32_t
marked_match(const MarkedSet *set, const Trie *trie, uint32_t parent, const Matches *matches,
			 bool locate_children)
{
	VertexList children = trie_children(trie, parent);
	uint32_t count;

	if (prefers_hub_bitmap(trie, children.size, set->members.size))
	{
		uint32_t at = 0;

		count =
			set->simd->select_members(set->members, trie_hub_bitmap(trie, parent), matches->in_set);
		for (uint32_t i = 0; locate_children && i < count; i++)
		{
			at = list_gallop(children, at, set->members.vertices[matches->in_set[i]]);
			matches->in_children[i] = at++;
		}
		return count;
	}
	if (children.size / GALLOP_RATIO > set->members.size)
		return marked_search(set, children, matches);

	count = set->simd->select_members(children, set->bitmap, matches->in_children);
	for (uint32_t i = 0; i < count; i++)
		matches->in_set[i] = set->positions[children.vertices[matches->in_children[i]]];
	return count;
}

static uint32_t
intersect_galloping(VertexList shorter, VertexList longer, uint32_t *common)
{
	uint32_t count = 0;
	uint32_t at = 0;

	for (uint32_t i = 0; i < shorter.size; i++)
	{
		at = list_gallop(longer, at, shorter.vertices[i]);
		if (at == longer.size)
			break;
		common[count] = shorter.vertices[i];
		count += longer.vertices[at] == shorter.vertices[i];
	}
	return count;
}

/* For a list that is used once. `common` needs room for the list, and SIMD_SLACK. */
uint32_t
intersect_children(const SimdKernels *simd, VertexList list, const Trie *trie, uint32_t parent,
				   uint32_t *common)
{
	VertexList children = trie_children(trie, parent);

	if (list.size / GALLOP_RATIO > children.size)
		return intersect_galloping(children, list, common);
	if (children.size >= trie->hub_degree)
	{
		uint32_t count = simd->select_members(list, trie_hub_bitmap(trie, parent), common);

		for (uint32_t i = 0; i < count; i++)
			common[i] = list.vertices[common[i]];
		return count;
	}
	if (children.size / GALLOP_RATIO > list.size)
		return intersect_galloping(list, children, common);
	return simd->intersect(list, children, common);
}
