#include "scan.h"

#include <stdlib.h>

int expression_parses(const char *expr, unsigned flags) {
	hs_expr_info_t *info;
	hs_compile_error_t *failure;
	if (hs_expression_info(expr, flags, &info, &failure) != HS_SUCCESS) {
		hs_free_compile_error(failure);
		return 0;
	}
	free(info);
	return 1;
}

typedef struct {
	match *matches;
	size_t room, count;
	uint32_t block;
} tally;

static int on_match(unsigned id, unsigned long long from, unsigned long long to, unsigned flags, void *context) {
	tally *t = context;
	if (t->count < t->room) t->matches[t->count] = (match){t->block, id, to};
	t->count++;
	return 0;
}

static hs_error_t scan_stream(const hs_database_t *db, hs_scratch_t *scratch, const char *data, uint32_t length,
                              uint32_t write_size, tally *t) {
	hs_stream_t *stream;
	hs_error_t status = hs_open_stream(db, 0, &stream);
	if (status != HS_SUCCESS) return status;
	for (uint32_t done = 0; done < length && status == HS_SUCCESS; done += write_size) {
		uint32_t size = length - done < write_size ? length - done : write_size;
		status = hs_scan_stream(stream, data + done, size, 0, scratch, on_match, t);
	}
	hs_error_t closed = hs_close_stream(stream, scratch, on_match, t);
	return status != HS_SUCCESS ? status : closed;
}

hs_error_t scan_blocks(const hs_database_t *db, hs_scratch_t *scratch, const char *data, const uint32_t *ends,
                       size_t blocks, uint32_t write_size, match *matches, size_t room, size_t *count) {
	tally t = {matches, room};
	hs_error_t status = HS_SUCCESS;
	for (uint32_t start = 0; t.block < blocks && status == HS_SUCCESS; start = ends[t.block++]) {
		uint32_t length = ends[t.block] - start;
		status = write_size ? scan_stream(db, scratch, data + start, length, write_size, &t)
		                    : hs_scan(db, data + start, length, 0, scratch, on_match, &t);
	}
	*count = t.count;
	return status;
}
