package fileset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"os"
	"path"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/unpack"
	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A Capture is a file or a member of an archive, open and decompressed.
type Capture struct {
	File
	Content io.Reader
}

// A Reader opens captures, one at a time. It keeps its place in an archive, so that reading the
// members in their order unpacks that once. The zero value is ready.
type Reader struct {
	unpacker unpack.Unpacker
	file     *os.File
	next     func() (unpack.Member, error, bool)
	stop     func()
	member   int // the last that next returned
}

// Consumed returns how many bytes of the file in hand have been read. Any goroutine may call it.
func (r *Reader) Consumed() int64 { return r.unpacker.Consumed() }

// Captures yields f, or each file in it if it is an archive. An error comes with the file that it is about.
// A pipe may never give a byte, so the end of ctx abandons it, and r must not be used again.
func (r *Reader) Captures(ctx context.Context, f File) iter.Seq2[Capture, error] {
	return func(yield func(Capture, error) bool) {
		if f.member == 0 || r.file == nil || r.file.Name() != f.archive || r.member >= f.member {
			r.Close()
			if err := await(ctx, f, func() error { return r.open(f) }); err != nil {
				yield(Capture{File: f}, err)
				return
			}
		}
		for isFirst := true; f.member == 0 || r.member < f.member; isFirst = false {
			var m unpack.Member
			var fault error
			var found bool
			err := await(ctx, f, func() error {
				m, fault, found = r.next()
				return nil
			})
			if err == nil && !found && (isFirst || f.member > 0) {
				err = ErrNoCapture
			}
			if err != nil {
				yield(Capture{File: f}, err)
			}
			if err != nil || !found {
				return
			}
			if r.member++; r.member >= f.member && !yield(r.capture(f, m), fault) {
				return
			}
		}
	}
}

// ErrNoCapture is the fault of an archive.
var ErrNoCapture = fmt.Errorf("%w, nor an archive that holds one", pcapfile.ErrFormat)

// await runs a step that blocks if f is a pipe, unless ctx ends first.
func await(ctx context.Context, f File, step func() error) error {
	if !f.IsStream {
		return step()
	}
	done := make(chan error, 1)
	go func() { done <- step() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (r *Reader) open(f File) error {
	file, err := File{Path: cmp.Or(f.archive, f.Path)}.Open()
	if err != nil {
		return err
	}
	r.unpacker.IsPlain, r.file, r.member = pcapfile.IsMagic, file, 0
	r.next, r.stop = iter.Pull2(r.unpacker.Members(file))
	return nil
}

func (r *Reader) capture(f File, m unpack.Member) Capture {
	if m.Name != "" && f.member == 0 {
		f.archive, f.member, f.Size = f.Path, r.member, 0
		f.Path, f.key, f.IsIncidental = f.Path+"/"+m.Name, f.key+"/"+m.Name, !namedLikeCapture(path.Base(m.Name))
	}
	if _, err := r.file.Seek(0, io.SeekCurrent); err != nil {
		return Capture{f, m.Reader}
	}
	return Capture{f, unblocking{m.Reader}}
}

// An unblocking reader takes its bytes from a disk. The engine tells that from a pipe by asking for its offset.
type unblocking struct{ io.Reader }

func (unblocking) Seek(offset int64, whence int) (int64, error) {
	if offset != 0 || whence != io.SeekCurrent {
		return 0, errors.ErrUnsupported
	}
	return 0, nil
}

// Open returns the content of one capture that Captures has yielded, until r is used again.
func (r *Reader) Open(f File) (io.Reader, error) {
	for c, err := range r.Captures(context.Background(), f) {
		return c.Content, err
	}
	return nil, ErrNoCapture
}

// Close closes the file in hand.
func (r *Reader) Close() {
	if r.file != nil {
		r.stop()
		if r.file != os.Stdin {
			r.file.Close()
		}
		r.file = nil
	}
}

// IsArchive reports whether f can be seen to hold other files, without using up a pipe.
func (f File) IsArchive() bool {
	var r Reader
	defer r.Close()
	if !f.IsStream {
		for c, err := range r.Captures(context.Background(), f) {
			return c.IsMember() || errors.Is(err, ErrNoCapture)
		}
	}
	return false
}

// InOrderOfTime returns the files, and in place of each archive its members, in the order of their
// first packets. Streams, and files whose first packet cannot be read, come last.
func InOrderOfTime(files []File) (sorted []File) {
	var r Reader
	defer r.Close()
	var packets pcapfile.Reader
	starts := make(map[File]traffic.Time, len(files))
	for _, f := range files {
		if f.IsStream {
			sorted, starts[f] = append(sorted, f), math.MaxInt64
			continue
		}
		size := f.Size
		for c, err := range r.Captures(context.Background(), f) {
			if c.Path == f.Path && r.member > 1 { // a fault of the archive, after some of its members
				c.archive, c.member = f.Path, r.member
			}
			c.Size, size = size, 0
			sorted, starts[c.File] = append(sorted, c.File), math.MaxInt64
			if err != nil || packets.Reset(c.Content) != nil {
				continue
			}
			if first, err := packets.Next(); err == nil {
				starts[c.File] = first.Time
			}
		}
	}
	// Rotation counts a.pcap9, a.pcap10: on a tie, the shorter name is the earlier.
	slices.SortStableFunc(sorted, func(a, b File) int {
		return cmp.Or(cmp.Compare(starts[a], starts[b]), cmp.Compare(len(a.key), len(b.key)), cmp.Compare(a.key, b.key))
	})
	return sorted
}
