// Package pcre2 binds as much of libpcre2 as it takes to ask for its answers.
package pcre2

/*
#cgo pkg-config: libpcre2-8
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

// note_end is called at the pattern's end. It fails the path, so that all are tried.
static int note_end(pcre2_callout_block *block, void *starts) {
	int *start = (int *)starts + block->current_position;
	if (*start < 0) *start = block->start_match;
	return 1;
}

static int match(pcre2_code *code, const unsigned char *subject, size_t length, size_t *span, int *starts) {
	pcre2_match_data *data = pcre2_match_data_create(1, NULL);
	pcre2_match_context *context = pcre2_match_context_create(NULL);
	pcre2_set_match_limit(context, 100000);
	if (starts) pcre2_set_callout(context, note_end, starts);
	int result = pcre2_match(code, subject, length, 0, 0, data, context);
	span[0] = pcre2_get_ovector_pointer(data)[0];
	span[1] = pcre2_get_ovector_pointer(data)[1];
	pcre2_match_context_free(context);
	pcre2_match_data_free(data);
	return result;
}
*/
import "C"

import (
	"errors"
	"runtime"
	"slices"
	"unsafe"
)

// A Span is the place of a match.
type Span struct{ Start, End int }

// A Pattern is a compiled pattern.
type Pattern struct{ code *C.pcre2_code }

// Compile compiles a pattern without PCRE2's optimizations, which in 10.42
// change a few answers.
func Compile(expr string) (*Pattern, error) {
	const options = C.PCRE2_NO_START_OPTIMIZE | C.PCRE2_NO_AUTO_POSSESS | C.PCRE2_NO_DOTSTAR_ANCHOR
	var status C.int
	var offset C.size_t
	code := C.pcre2_compile_8(pointer([]byte(expr)), C.size_t(len(expr)), options, &status, &offset, nil)
	if code == nil {
		return nil, errorOf(status)
	}
	p := &Pattern{code}
	runtime.AddCleanup(p, func(code *C.pcre2_code) { C.pcre2_code_free_8(code) }, code)
	return p, nil
}

// Find returns the first match.
func (p *Pattern) Find(subject []byte) (match Span, found bool, err error) {
	return p.match(subject, nil)
}

// Ends returns each offset at which some path reaches the callout with which
// the pattern must end, with its leftmost start.
func (p *Pattern) Ends(subject []byte) ([]Span, error) {
	starts := slices.Repeat([]C.int{-1}, len(subject)+1)
	_, _, err := p.match(subject, &starts[0])
	var ends []Span
	for end, start := range starts {
		if start >= 0 {
			ends = append(ends, Span{int(start), end})
		}
	}
	return ends, err
}

func (p *Pattern) match(subject []byte, starts *C.int) (Span, bool, error) {
	defer runtime.KeepAlive(p)
	var span [2]C.size_t
	switch status := C.match(p.code, pointer(subject), C.size_t(len(subject)), &span[0], starts); {
	case status == C.PCRE2_ERROR_NOMATCH:
		return Span{}, false, nil
	case status < 0:
		return Span{}, false, errorOf(status)
	}
	return Span{int(span[0]), int(span[1])}, true, nil
}

// pointer is never nil, even for no bytes.
func pointer(data []byte) *C.uchar {
	return (*C.uchar)(unsafe.SliceData(append(slices.Clip(data), 0)))
}

func errorOf(status C.int) error {
	var text [256]byte
	length := C.pcre2_get_error_message_8(status, (*C.uchar)(&text[0]), C.size_t(len(text)))
	return errors.New(string(text[:max(length, 0)]))
}
