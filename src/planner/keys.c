/* How each variable's keys are encoded. */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "planner/candidate.h"

static List *
keys_of_var(const Shape *shape, int var)
{
	List *keys = NIL;

	for (int a = 0; a < shape->natoms; a++)
		for (int side = 0; side < 2; side++)
			if (shape->atoms[a].var[side] == var)
				keys = lappend(keys, shape->atoms[a].key[side]);
	return keys;
}

static Oid
common_encoding_family(EquivalenceClass *ec, List *keys)
{
	Oid family = encoding_family(((EquivalenceMember *) linitial(keys))->em_datatype);
	ListCell *cell;

	if (!OidIsValid(family) || !list_member_oid(ec->ec_opfamilies, default_btree_family(family)))
		return InvalidOid;
	foreach(cell, keys)
		if (encoding_family(((EquivalenceMember *) lfirst(cell))->em_datatype) != family)
			return InvalidOid;
	return family;
}

static Oid
value_type(EquivalenceMember *key)
{
	return getBaseType(exprType((Node *) key->em_expr));
}

static bool
is_hashable(Oid equality_op, Oid type)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC);
	RegProcedure left_hash;
	RegProcedure right_hash;

	/* Only the type cache knows whether what a container holds can be hashed. */
	if (type == RECORDOID || (entry->eq_opr == equality_op && !OidIsValid(entry->hash_proc)))
		return false;
	return op_hashjoinable(equality_op, type) && op_strict(equality_op) &&
		   get_op_hash_functions(equality_op, &left_hash, &right_hash);
}

static bool
is_bytewise(const PlanDictionary *dictionary)
{
	if (dictionary->equality_op != lookup_type_cache(dictionary->type, TYPECACHE_EQ_OPR)->eq_opr)
		return false;
	if (dictionary->type == TEXTOID)
		return OidIsValid(dictionary->collation) &&
			   get_collation_isdeterministic(dictionary->collation);
	return dictionary->type == UUIDOID || dictionary->type == BYTEAOID;
}

/* Variables of one type share a dictionary, so that their atoms can share a trie. */
static int
intern_dictionary(Candidate *candidate, const PlanDictionary *dictionary)
{
	for (int d = 0; d < candidate->ndictionaries; d++)
	{
		const PlanDictionary *other = &candidate->dictionaries[d];

		if (other->type == dictionary->type && other->equality_op == dictionary->equality_op &&
			other->collation == dictionary->collation)
			return d;
	}
	candidate->dictionaries[candidate->ndictionaries] = *dictionary;
	return candidate->ndictionaries++;
}

static bool
choose_dictionary(Candidate *candidate, EquivalenceClass *ec, List *keys, KeyType *key_type)
{
	EquivalenceMember *first = linitial(keys);
	PlanDictionary dictionary = {.type = value_type(first), .collation = ec->ec_collation};
	ListCell *cell;

	foreach(cell, keys)
	{
		EquivalenceMember *key = lfirst(cell);

		if (key->em_datatype != first->em_datatype || value_type(key) != dictionary.type)
			return false;
	}
	key_type->opfamily = linitial_oid(ec->ec_opfamilies);
	dictionary.equality_op = get_opfamily_member(key_type->opfamily, first->em_datatype,
												 first->em_datatype, BTEqualStrategyNumber);
	if (!OidIsValid(dictionary.equality_op) ||
		!is_hashable(dictionary.equality_op, dictionary.type))
		return false;
	if (list_member_oid(ec->ec_opfamilies, default_btree_family(dictionary.type)))
		key_type->opfamily = default_btree_family(dictionary.type);
	dictionary.bytewise = is_bytewise(&dictionary);
	key_type->dictionary = intern_dictionary(candidate, &dictionary);
	return true;
}

/* False if some variable's keys can be neither encoded nor hashed. */
bool
choose_key_types(Candidate *candidate)
{
	const Shape *shape = candidate->shape;

	for (int var = 0; var < shape->nvars; var++)
	{
		KeyType *key_type = &candidate->key_types[var];
		List *keys = keys_of_var(shape, var);

		key_type->dictionary = -1;
		key_type->family = common_encoding_family(shape->vars[var], keys);
		if (!OidIsValid(key_type->family) &&
			!choose_dictionary(candidate, shape->vars[var], keys, key_type))
			return false;
	}
	return true;
}

Encoding
key_encoding(const Candidate *candidate, int atom, int side)
{
	const ShapeAtom *shape_atom = &candidate->shape->atoms[atom];

	if (candidate->key_types[shape_atom->var[side]].dictionary >= 0)
		return ENCODING_DICTIONARY;
	return encoding_of_type(shape_atom->key[side]->em_datatype);
}

/* Which of an atom's two keys the expression is, or -1. */
int
key_side(const Candidate *candidate, int atom, Expr *expr)
{
	for (int side = 0; side < 2; side++)
		if (equal(strip_relabeling(candidate->shape->atoms[atom].key[side]->em_expr),
				  strip_relabeling(expr)))
			return side;
	return -1;
}

/* The one atom that an expression reads, or -1. */
int
atom_of_expr(const Candidate *candidate, Expr *expr)
{
	Relids relids = pull_varnos(candidate->root, (Node *) expr);

	for (int atom = 0; atom < candidate->shape->natoms; atom++)
		if (bms_equal(relids, candidate->shape->atoms[atom].rel->relids))
			return atom;
	return -1;
}

/* The column by which a variable of the order is shown: one of the atom that binds it. */
Expr *
variable_label(const Candidate *candidate, int position)
{
	const Shape *shape = candidate->shape;
	int var = candidate->order[position];
	int neighbour = candidate->order[position == 0 ? 1 : position - 1];
	const ShapeAtom *atom = &shape->atoms[shape->atom_between[neighbour][var]];
	Expr *key = atom->key[atom->var[0] == var ? 0 : 1]->em_expr;

	return linitial(pull_var_clause((Node *) key, PVC_INCLUDE_PLACEHOLDERS));
}
