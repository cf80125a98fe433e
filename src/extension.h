/* The extension as an object in a database. */
#ifndef XLOG_EXTENSION_H
#define XLOG_EXTENSION_H

#include "nodes/plannodes.h"

extern Oid extension_anchor(void);
extern bool depends_on_extension(const PlannedStmt *statement);

#endif
