package rulesets

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/folder"
	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/textfile"
	"github.com/dpimatch/dpimatch/internal/base/unpack"
)

// maxSourceBytes bounds the text of one Read, unpacked. The largest public
// rulesets have under 100 MB.
const maxSourceBytes = 512 << 20

var errTooLarge = fmt.Errorf("more than %d MB of rules", maxSourceBytes>>20)

// Read returns the sources at paths. A file may have any name, be compressed and
// include others. From a folder, a tarball or a zip archive come the files named *.rules,
// and any classification.config, snort.conf and suricata.yaml.
//
// If some cannot be read, it returns the rest, and their errors joined.
func Read(paths ...string) ([]Source, error) { return read(RuleFile, paths) }

// ReadConfig is [ReadSetup] without variables, and without the rules that the files name.
func ReadConfig(paths ...string) ([]Source, error) { return ReadSetup(paths, nil, false) }

// ReadPatterns is like [Read], for pattern lists.
func ReadPatterns(paths ...string) ([]Source, error) { return read(PatternList, paths) }

func read(kind Kind, paths []string) ([]Source, error) {
	r := newReader()
	for _, name := range paths {
		if info, err := os.Stat(name); err == nil && info.IsDir() && kind != PatternList {
			r.root = name
			r.folder(name, kind)
			r.flushSettings()
		} else {
			r.namedFile(name, kind)
		}
	}
	return r.sources, errors.Join(r.errs...)
}

type reader struct {
	sources  []Source
	errs     []error
	room     int64
	seen     map[string]bool
	unpacker unpack.Unpacker
	setup
}

func newReader() *reader {
	return &reader{room: maxSourceBytes, seen: map[string]bool{}, setup: setup{pathVariables: variables{}}}
}

func (r *reader) fail(name string, err error) {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	r.errs = append(r.errs, fmt.Errorf("%s: %w", name, err))
}

// file reads a file or an archive, unless it has been read already.
func (r *reader) file(name string, kind Kind) {
	if identity := folder.Identity(name); !r.seen[identity] {
		r.seen[identity] = true
		r.withFile(name, inputs.Open, func(file *os.File) { r.unpack(name, file, choice{wanted: kind}) })
	}
}

func (r *reader) withFile(name string, open func(string) (*os.File, error), use func(*os.File)) {
	file, err := open(name)
	if err != nil {
		r.fail(name, err)
		return
	}
	defer file.Close()
	use(file)
}

func (r *reader) text(name string, kind Kind, input io.Reader, size int64) error {
	if size < 0 || size > r.room {
		return errTooLarge
	}
	const headBytes = 512
	var buffer bytes.Buffer
	if _, err := io.CopyN(&buffer, input, headBytes); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if textfile.IsBinary(buffer.String()) {
		return errors.New("not a text file")
	}
	buffer.Grow(int(size) + bytes.MinRead)
	if _, err := buffer.ReadFrom(io.LimitReader(input, r.room+1)); err != nil {
		return err
	}
	if r.room -= int64(buffer.Len()); r.room < 0 {
		return errTooLarge
	}
	// Nothing writes to the buffer again, so the string can share its bytes.
	// A copy would take a sixth of the time of loading.
	text := unsafe.String(unsafe.SliceData(buffer.Bytes()), buffer.Len())
	if extension := strings.ToLower(path.Ext(name)); extension == ".yaml" || extension == ".yml" || extension == ".lua" {
		kind = ConfigFile
	}
	r.sources = append(r.sources, Source{Name: name, Kind: kind, Text: text})
	return nil
}
