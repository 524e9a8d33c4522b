// Package fileset finds capture files, shares them out among shards, and puts
// rotated ones in time order.
package fileset

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// Stdin is the path of standard input.
const Stdin = "-"

// A File is a capture that is yet to be read.
type File struct {
	Path     string
	Size     int64
	IsStream bool // a pipe or a device, which can be read only once
	// IsIncidental marks a file that lies in a folder and is not named like a
	// capture. It is no fault if it turns out not to be one.
	IsIncidental bool

	// key names the file wherever its folder is mounted.
	key string
}

// Open opens the file, or returns os.Stdin.
func (f File) Open() (*os.File, error) {
	if f.Path == Stdin {
		return os.Stdin, nil
	}
	return os.Open(f.Path)
}

// Expect puts the file in the record of inputs, before it is opened.
func (f File) Expect() {
	if f.Path == Stdin {
		inputs.Stdin()
	} else {
		inputs.Expect(f.Path)
	}
}

// List returns the files at paths, those of a folder in the order of their
// names, each once. What cannot be listed is left out, with an error.
func List(paths []string) ([]File, error) {
	var files []File
	var errs []error
	for _, path := range paths {
		if path == Stdin {
			files = append(files, File{Path: path, IsStream: true, key: path})
			continue
		}
		switch info, err := os.Stat(path); {
		case err != nil:
			errs = append(errs, plain(err))
		case info.IsDir():
			members, err := listFolder(path)
			files, errs = append(files, members...), append(errs, err)
		default:
			files = append(files, File{Path: path, Size: info.Size(), IsStream: !info.Mode().IsRegular(), key: info.Name()})
		}
	}
	seen := make(map[string]bool, len(files))
	return slices.DeleteFunc(files, func(f File) bool {
		path := filepath.Clean(f.Path)
		repeated := seen[path]
		seen[path] = true
		return repeated
	}), errors.Join(errs...)
}

func listFolder(root string) ([]File, error) {
	var files []File
	var errs []error
	root += string(filepath.Separator) // makes WalkDir follow a root that is a symbolic link
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && path != root && strings.HasPrefix(entry.Name(), ".") {
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		var info fs.FileInfo
		if err == nil {
			info, err = os.Stat(path)
		}
		if err != nil {
			errs = append(errs, plain(err))
		} else if info.Mode().IsRegular() {
			key, _ := filepath.Rel(root, path)
			files = append(files, File{Path: path, Size: info.Size(), IsIncidental: !namedLikeCapture(info.Name()), key: filepath.ToSlash(key)})
		}
		return nil
	})
	if len(files)+len(errs) == 0 {
		return nil, fmt.Errorf("%s: the folder holds no capture", filepath.Clean(root))
	}
	return files, errors.Join(errs...)
}

// namedLikeCapture accepts a.pcap, a.cap, a.pcapng.gz, and rotated a.pcap3 or a.pcap.3.
func namedLikeCapture(name string) bool {
	name = strings.ToLower(name)
	name = strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".zst")
	return slices.Contains([]string{".pcap", ".pcapng", ".cap"}, filepath.Ext(strings.TrimRight(name, ".0123456789")))
}

// plain turns "stat PATH: cause" into "PATH: cause".
func plain(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", pathError.Path, pathError.Err)
	}
	return err
}

// IsDamage reports whether err is a fault in a file's own bytes, which reading
// it again cannot mend.
func IsDamage(err error) bool {
	return errors.Is(err, pcapfile.ErrFormat) || errors.Is(err, pcapfile.ErrTruncated) || errors.Is(err, pcapfile.ErrCorrupt)
}

// Share returns the files that belong to shard index of count. That depends on
// a file's name alone, so it stays the same as an archive grows.
func Share(files []File, index, count int) []File {
	return slices.DeleteFunc(slices.Clone(files), func(f File) bool {
		return xxh3.HashString(f.key)%uint64(count) != uint64(index)
	})
}

// SortByTime orders files by their first packets. Streams, and files whose
// first packet cannot be read, come last.
func SortByTime(files []File) {
	var reader pcapfile.Reader
	starts := make(map[string]traffic.Time, len(files))
	for _, f := range files {
		starts[f.Path] = f.start(&reader)
	}
	// Rotation counts a.pcap9, a.pcap10: on a tie, the shorter name is the earlier.
	slices.SortStableFunc(files, func(a, b File) int {
		return cmp.Or(cmp.Compare(starts[a.Path], starts[b.Path]), cmp.Compare(len(a.key), len(b.key)), cmp.Compare(a.key, b.key))
	})
}

func (f File) start(reader *pcapfile.Reader) traffic.Time {
	if f.IsStream {
		return math.MaxInt64
	}
	file, err := f.Open()
	if err != nil {
		return math.MaxInt64
	}
	defer file.Close()
	if reader.Reset(file) == nil {
		if first, err := reader.Next(); err == nil {
			return first.Time
		}
	}
	return math.MaxInt64
}
