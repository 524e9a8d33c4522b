// Package pcre2 binds as much of libpcre2 as it takes to ask for its answers.
package pcre2

/*
#cgo pkg-config: libpcre2-8
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <string.h>

// note_end is called at the pattern's end. It fails the path, so that all are tried.
static int note_end(pcre2_callout_block *block, void *starts) {
	int *start = (int *)starts + block->current_position;
	if (*start < 0) *start = block->start_match;
	return 1;
}

static uint32_t number_of(pcre2_code *code, uint32_t what) {
	uint32_t number = 0;
	pcre2_pattern_info(code, what, &number);
	return number;
}

static const void *names_of(pcre2_code *code) {
	PCRE2_SPTR table = NULL;
	pcre2_pattern_info(code, PCRE2_INFO_NAMETABLE, &table);
	return table;
}

static int match(pcre2_code *code, const unsigned char *subject, size_t length, size_t from, uint32_t options,
		size_t *spans, uint32_t count, int *starts) {
	pcre2_match_data *data = pcre2_match_data_create(count, NULL);
	pcre2_match_context *context = pcre2_match_context_create(NULL);
	pcre2_set_match_limit(context, 100000);
	if (starts) pcre2_set_callout(context, note_end, starts);
	int result = pcre2_match(code, subject, length, from, options, data, context);
	memcpy(spans, pcre2_get_ovector_pointer(data), 2 * count * sizeof *spans);
	pcre2_match_context_free(context);
	pcre2_match_data_free(data);
	return result;
}
*/
import "C"

import (
	"encoding/binary"
	"errors"
	"runtime"
	"slices"
	"strings"
	"unsafe"
)

// A Span is the place of a match.
type Span struct{ Start, End int }

// A Pattern is a compiled pattern.
type Pattern struct {
	code   *C.pcre2_code
	groups int // with group 0
}

// Compile compiles a pattern without PCRE2's optimizations, which in 10.42
// change a few answers.
func Compile(expr string) (*Pattern, error) { return CompileWith(expr, "") }

var optionOf = map[rune]C.uint32_t{
	'i': C.PCRE2_CASELESS, 's': C.PCRE2_DOTALL, 'm': C.PCRE2_MULTILINE, 'x': C.PCRE2_EXTENDED, 'E': C.PCRE2_DOLLAR_ENDONLY,
}

// CompileWith is Compile under the flags that some of the letters ismxE name.
func CompileWith(expr, letters string) (*Pattern, error) {
	var options C.uint32_t = C.PCRE2_NO_START_OPTIMIZE | C.PCRE2_NO_AUTO_POSSESS | C.PCRE2_NO_DOTSTAR_ANCHOR
	for _, letter := range letters {
		options |= optionOf[letter]
	}
	var status C.int
	var offset C.size_t
	code := C.pcre2_compile_8(pointer([]byte(expr)), C.size_t(len(expr)), options, &status, &offset, nil)
	if code == nil {
		return nil, errorOf(status)
	}
	p := &Pattern{code, int(C.number_of(code, C.PCRE2_INFO_CAPTURECOUNT)) + 1}
	runtime.AddCleanup(p, func(code *C.pcre2_code) { C.pcre2_code_free_8(code) }, code)
	return p, nil
}

// Find returns the first match.
func (p *Pattern) Find(subject []byte) (match Span, found bool, err error) {
	groups, err := p.match(subject, 0, 0, nil)
	if groups == nil {
		return Span{}, false, err
	}
	return groups[0], true, nil
}

// FindAll returns the groups of each match in turn. One that took no part is {-1, -1}.
func (p *Pattern) FindAll(subject []byte) (all [][]Span, err error) {
	for from, options := 0, C.uint32_t(0); ; {
		groups, err := p.match(subject, from, options, nil)
		if groups == nil {
			return all, err
		}
		all, from, options = append(all, groups), groups[0].End, 0
		if groups[0].Start == from {
			options = C.PCRE2_NOTEMPTY_ATSTART
		}
	}
}

// Names returns the name of each group, from group 0.
func (p *Pattern) Names() []string {
	defer runtime.KeepAlive(p)
	count, size := C.number_of(p.code, C.PCRE2_INFO_NAMECOUNT), C.number_of(p.code, C.PCRE2_INFO_NAMEENTRYSIZE)
	table := (*byte)(C.names_of(p.code))
	names := make([]string, p.groups)
	for entry := range slices.Chunk(unsafe.Slice(table, count*size), max(int(size), 1)) {
		name, _, _ := strings.Cut(string(entry[2:]), "\x00")
		names[binary.BigEndian.Uint16(entry)] = name
	}
	return names
}

// Ends returns each offset at which some path reaches the callout with which
// the pattern must end, with its leftmost start.
func (p *Pattern) Ends(subject []byte) ([]Span, error) {
	starts := slices.Repeat([]C.int{-1}, len(subject)+1)
	_, err := p.match(subject, 0, 0, &starts[0])
	var ends []Span
	for end, start := range starts {
		if start >= 0 {
			ends = append(ends, Span{int(start), end})
		}
	}
	return ends, err
}

// match returns the groups of the first match, or nil.
func (p *Pattern) match(subject []byte, from int, options C.uint32_t, starts *C.int) ([]Span, error) {
	defer runtime.KeepAlive(p)
	offsets := make([]C.size_t, 2*p.groups)
	status := C.match(p.code, pointer(subject), C.size_t(len(subject)), C.size_t(from), options, &offsets[0], C.uint32_t(p.groups), starts)
	switch {
	case status == C.PCRE2_ERROR_NOMATCH:
		return nil, nil
	case status < 0:
		return nil, errorOf(status)
	}
	groups := slices.Repeat([]Span{{-1, -1}}, p.groups)
	for i := range int(status) {
		groups[i] = Span{int(offsets[2*i]), int(offsets[2*i+1])}
	}
	return groups, nil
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
