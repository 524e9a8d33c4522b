package rulesets

import (
	"archive/tar"
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unsafe"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// maxSourceBytes bounds the text of one Read, unpacked. The largest public
// rulesets have under 100 MB.
const maxSourceBytes = 512 << 20

var errTooLarge = fmt.Errorf("more than %d MB of rules", maxSourceBytes>>20)

// Read returns the sources at paths. A file may have any name, be gzipped and
// include others. From a folder or a tarball come the files named *.rules,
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
			r.folder(name, kind)
		} else {
			r.namedFile(name, kind)
		}
	}
	return r.sources, errors.Join(r.errs...)
}

type reader struct {
	sources []Source
	errs    []error
	room    int64
	seen    map[string]bool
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

// memberKind says whether, and as what, a file in a folder or tarball is read.
func memberKind(name string, wanted Kind) (Kind, bool) {
	switch name = strings.TrimSuffix(strings.ToLower(name), ".gz"); {
	case name == "classification.config", name == "snort.conf", name == "suricata.yaml":
		return ConfigFile, true
	case strings.HasPrefix(name, "."):
		return 0, false
	}
	return RuleFile, wanted == RuleFile && strings.HasSuffix(name, ".rules")
}

func (r *reader) folder(root string, wanted Kind) {
	found := false
	// The separator makes WalkDir follow a root that is a symbolic link.
	_ = filepath.WalkDir(root+string(filepath.Separator), func(name string, entry fs.DirEntry, err error) error {
		switch kind, ok := memberKind(filepath.Base(name), wanted); {
		case err != nil:
			r.fail(name, err)
		case entry.IsDir() && strings.HasPrefix(entry.Name(), ".") && filepath.Clean(name) != filepath.Clean(root):
			return fs.SkipDir
		case ok && !entry.IsDir():
			found = found || kind == wanted
			r.file(name, kind)
		}
		return nil
	})
	if !found {
		r.fail(root, nothingFound(wanted))
	}
}

func nothingFound(wanted Kind) error {
	if wanted == ConfigFile {
		return errors.New("holds no snort.conf, suricata.yaml or classification.config")
	}
	return errors.New("holds no file named *.rules")
}

// file reads a file, unless it has been read already.
func (r *reader) file(name string, kind Kind) {
	identity, _ := filepath.Abs(name)
	if target, err := filepath.EvalSymlinks(identity); err == nil {
		identity = target
	}
	if r.seen[identity] {
		return
	}
	r.seen[identity] = true
	file, err := inputs.Open(name)
	if err != nil {
		r.fail(name, err)
		return
	}
	defer file.Close()
	var size int64
	if info, err := file.Stat(); err == nil {
		size = info.Size()
	}
	if err := r.unpack(name, kind, file, size); err != nil {
		r.fail(name, err)
	}
}

// unpack tells text, gzip and tar apart by their first bytes.
func (r *reader) unpack(name string, kind Kind, file io.Reader, size int64) error {
	const tarMagicOffset = 257
	input := bufio.NewReader(file)
	if head, _ := input.Peek(2); string(head) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(input)
		if err != nil {
			return err
		}
		input = bufio.NewReader(unzipped)
	}
	if head, _ := input.Peek(tarMagicOffset + 6); kind != PatternList &&
		(bytes.HasSuffix(head, []byte("ustar\x00")) || bytes.HasSuffix(head, []byte("ustar ")) && bytes.IndexByte(head, 0) >= 0) {
		return r.tarball(name, kind, input)
	}
	return r.text(name, kind, input, size)
}

func (r *reader) tarball(name string, wanted Kind, input io.Reader) error {
	// Members that are skipped do not count towards maxSourceBytes, but are still
	// decompressed, so the whole has a limit too.
	limited := &io.LimitedReader{R: input, N: 8 * maxSourceBytes}
	archive, first, found := tar.NewReader(limited), len(r.sources), false
	for {
		member, err := archive.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return fmt.Errorf("the tarball is cut short or damaged: %w", err)
		}
		if kind, ok := memberKind(path.Base(member.Name), wanted); ok && member.Typeflag == tar.TypeReg {
			found = found || kind == wanted
			if err := r.text(name+"/"+path.Clean(member.Name), kind, archive, member.Size); err != nil {
				return fmt.Errorf("%s: %w", member.Name, err)
			}
		}
	}
	// Sort by name, so that a tarball gives what its unpacked folder would.
	slices.SortStableFunc(r.sources[first:], func(a, b Source) int { return strings.Compare(a.Name, b.Name) })
	if _, err := io.Copy(io.Discard, limited); err != nil { // gzip checks its sum at the end
		return fmt.Errorf("the tarball is cut short or damaged: %w", err)
	}
	if !found {
		return nothingFound(wanted)
	}
	return nil
}

func (r *reader) text(name string, kind Kind, input io.Reader, size int64) error {
	if size > r.room {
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
