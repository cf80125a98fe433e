/* The extension as an object in a database. */
#ifndef XLOG_EXTENSION_H
#define XLOG_EXTENSION_H

extern Oid extension_anchor(void);

#endif
