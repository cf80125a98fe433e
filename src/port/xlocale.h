/* A server that was built against glibc before 2.26 asks for this header, which later ones lack. */
#include <locale.h>
