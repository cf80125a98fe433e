/* Finds the __shared__ variables, whose sizes only the module's own symbol table knows. */
#include <algorithm>
#include <cstdio>

#include <dlfcn.h>
#include <elf.h>

#include "anchor.hpp"
#include "context.hpp"
#include "shadow.hpp"

using namespace emulator;

static std::vector<Elf64_Sym> variables;

template <typename T>
static std::vector<T>
read_array(FILE *file, size_t offset, size_t count)
{
	std::vector<T> array(count);

	if (fseek(file, static_cast<long>(offset), SEEK_SET) != 0 ||
		fread(array.data(), sizeof(T), count, file) != count)
		array.clear();
	return array;
}

static std::vector<Elf64_Sym>
read_own_symbols()
{
	std::vector<Elf64_Sym> symbols;
	Dl_info module = {};
	FILE *file = dladdr(&variables, &module) != 0 ? fopen(module.dli_fname, "re") : nullptr;

	if (file == nullptr)
		return symbols;
	for (const Elf64_Ehdr &header : read_array<Elf64_Ehdr>(file, 0, 1))
		for (const auto &section : read_array<Elf64_Shdr>(file, header.e_shoff, header.e_shnum))
			if (section.sh_type == SHT_SYMTAB)
				symbols = read_array<Elf64_Sym>(file, section.sh_offset,
												section.sh_size / sizeof(Elf64_Sym));
	fclose(file);
	return symbols;
}

static bool
find_variables()
{
	char *base = nullptr;
	size_t size = 0;

	variables.clear();
	for (const Elf64_Sym &symbol : read_own_symbols())
	{
		if (ELF64_ST_TYPE(symbol.st_info) != STT_TLS || symbol.st_size == 0 ||
			symbol.st_value % EMULATOR_SHARED_SPACING != 0)
			continue;
		size = std::max<size_t>(size, symbol.st_value + symbol.st_size);
		if (symbol.st_size == ANCHOR_SIZE)
			base = reinterpret_cast<char *>(reinterpret_cast<uintptr_t>(anchor_address()) -
											symbol.st_value);
		else
			variables.push_back(symbol);
	}

	return base != nullptr && shared.cover(base, size + 1);
}

void
emulator::poison_shared_memory()
{
	if (shared.size == 0 && !find_variables())
	{
		violation(cudaErrorUnknown, "cannot read the module's symbols: is it stripped?");
		return;
	}
	for (const Elf64_Sym &variable : variables)
		shared.mark(shared.base + variable.st_value, variable.st_size, UNDEFINED);
}
