/* Linked last, so that what follows the last real variable is padding and not the heap. */
#include "anchor.hpp"

char *
emulator::anchor_address()
{
	__shared__ char anchor[ANCHOR_SIZE];

	return anchor;
}
