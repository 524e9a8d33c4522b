// Package hyperscan binds as much of Hyperscan as the benchmark needs. The
// loops over blocks and writes are in C, so that cgo costs Hyperscan nothing.
package hyperscan

/*
#cgo pkg-config: libhs
#include <stdlib.h>
#include "scan.h"
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unsafe"

	"github.com/dpimatch/dpimatch/matcher"
)

// Version returns the library's version.
func Version() string { return strings.Fields(C.GoString(C.hs_version()))[0] }

// A Mode says how a database is given its input.
type Mode C.uint

// The modes.
const (
	Block  Mode = C.HS_MODE_BLOCK
	Stream Mode = C.HS_MODE_STREAM
)

// A Database is a compiled set of patterns with its scratch space.
type Database struct {
	db      *C.hs_database_t
	scratch *C.hs_scratch_t
}

var flagValues = map[matcher.Flags]C.uint{
	matcher.Caseless:    C.HS_FLAG_CASELESS,
	matcher.DotAll:      C.HS_FLAG_DOTALL,
	matcher.Multiline:   C.HS_FLAG_MULTILINE,
	matcher.Once:        C.HS_FLAG_SINGLEMATCH,
	matcher.Quiet:       C.HS_FLAG_QUIET,
	matcher.Combination: C.HS_FLAG_COMBINATION,
}

func flagsOf(p matcher.Pattern) (flags C.uint) {
	for ours, theirs := range flagValues {
		if p.Flags&ours != 0 {
			flags |= theirs
		}
	}
	return flags
}

// extOf returns a pattern's bounds, or nil if it has none. The caller frees them.
func extOf(p matcher.Pattern) *C.hs_expr_ext_t {
	var ext C.hs_expr_ext_t
	for flag, value := range map[C.ulonglong]int{
		C.HS_EXT_FLAG_MIN_OFFSET: p.MinOffset, C.HS_EXT_FLAG_MAX_OFFSET: p.MaxOffset, C.HS_EXT_FLAG_MIN_LENGTH: p.MinLength,
	} {
		if value != 0 {
			ext.flags |= flag
		}
	}
	if ext.flags == 0 {
		return nil
	}
	ext.min_offset, ext.max_offset, ext.min_length = C.ulonglong(p.MinOffset), C.ulonglong(p.MaxOffset), C.ulonglong(p.MinLength)
	inC := (*C.hs_expr_ext_t)(C.malloc(C.sizeof_hs_expr_ext_t))
	*inC = ext
	return inC
}

// A refusal is Hyperscan's complaint about one pattern.
type refusal struct {
	index int
	error
}

// CompileAccepted compiles the patterns that Hyperscan accepts, and returns them.
func CompileAccepted(patterns []matcher.Pattern, mode Mode) (*Database, []matcher.Pattern, error) {
	patterns = slices.DeleteFunc(slices.Clone(patterns), func(p matcher.Pattern) bool { return !parses(p) })
	for {
		db, err := Compile(patterns, mode)
		r, refused := errors.AsType[refusal](err)
		if !refused {
			return db, patterns, err
		}
		patterns = slices.Delete(patterns, r.index, r.index+1)
	}
}

// parses finds most refusals without the cost of compiling the set again for each.
func parses(p matcher.Pattern) bool {
	expr := C.CString(p.Expr)
	defer C.free(unsafe.Pointer(expr))
	return C.expression_parses(expr, flagsOf(p)) != 0
}

// Compile compiles patterns for this CPU. Either all of them are literals, or none is.
func Compile(patterns []matcher.Pattern, mode Mode) (*Database, error) {
	var exprs []*C.char
	var flags, ids []C.uint
	var exts []*C.hs_expr_ext_t
	var lengths []C.size_t
	for _, p := range patterns {
		expr := C.CString(p.Expr)
		defer C.free(unsafe.Pointer(expr))
		exprs, flags, ids = append(exprs, expr), append(flags, flagsOf(p)), append(ids, C.uint(p.ID))
		ext := extOf(p)
		defer C.free(unsafe.Pointer(ext))
		exts, lengths = append(exts, ext), append(lengths, C.size_t(len(p.Expr)))
	}
	d := new(Database)
	var failure *C.hs_compile_error_t
	var status C.hs_error_t
	if len(patterns) > 0 && patterns[0].Flags&matcher.Literal != 0 {
		status = C.hs_compile_lit_multi(unsafe.SliceData(exprs), unsafe.SliceData(flags), unsafe.SliceData(ids), unsafe.SliceData(lengths),
			C.uint(len(patterns)), C.uint(mode), nil, &d.db, &failure) //nolint:gocritic // about code that cgo writes
	} else {
		status = C.hs_compile_ext_multi(unsafe.SliceData(exprs), unsafe.SliceData(flags), unsafe.SliceData(ids), unsafe.SliceData(exts),
			C.uint(len(patterns)), C.uint(mode), nil, &d.db, &failure) //nolint:gocritic // about code that cgo writes
	}
	if status != C.HS_SUCCESS {
		defer C.hs_free_compile_error(failure)
		err := fmt.Errorf("hyperscan: %s", C.GoString(failure.message))
		if failure.expression >= 0 {
			return nil, refusal{int(failure.expression), err}
		}
		return nil, err
	}
	return d, errorOf(C.hs_alloc_scratch(d.db, &d.scratch)) //nolint:gocritic // about code that cgo writes
}

// Close frees the database.
func (d *Database) Close() {
	C.hs_free_scratch(d.scratch)
	C.hs_free_database(d.db)
}

// Size returns the bytes of the database's tables.
func (d *Database) Size() int {
	var size C.size_t
	C.hs_database_size(d.db, &size)
	return int(size)
}

// A Match is where a pattern ended in a block.
type Match struct{ Block, ID, End uint32 }

// Scan scans each block of data, which end at the offsets ends. A database in
// Stream mode takes each block as a stream, in writes of the given size. Scan
// returns the number of matches, and stores as many as fit in matches.
func (d *Database) Scan(data []byte, ends []uint32, writeSize int, matches []Match) (int, error) {
	var count C.size_t
	status := C.scan_blocks(d.db, d.scratch, (*C.char)(unsafe.Pointer(unsafe.SliceData(data))),
		(*C.uint32_t)(unsafe.SliceData(ends)), C.size_t(len(ends)), C.uint32_t(writeSize),
		(*C.match)(unsafe.Pointer(unsafe.SliceData(matches))), C.size_t(len(matches)), &count)
	return int(count), errorOf(status)
}

func errorOf(status C.hs_error_t) error {
	if status != C.HS_SUCCESS {
		return fmt.Errorf("hyperscan: status %d", status)
	}
	return nil
}
