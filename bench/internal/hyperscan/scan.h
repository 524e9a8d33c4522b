#include <hs.h>
#include <stdint.h>

typedef struct { uint32_t block, id, end; } match;

// expression_parses reports whether a pattern passes the checks that need no compilation.
int expression_parses(const char *expr, unsigned flags);

// scan_blocks scans each block whole, or as a stream if write_size is not zero.
hs_error_t scan_blocks(const hs_database_t *db, hs_scratch_t *scratch, const char *data, const uint32_t *ends,
                       size_t blocks, uint32_t write_size, match *matches, size_t room, size_t *count);
