package sensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dpimatch/dpimatch/internal/base/unpack"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
)

// Inspect reads the input until it or ctx ends, and then delivers the alerts of
// all open flows. A file that cannot be read in full goes to onBadFile, and the
// run goes on. The end of ctx is no error.
func (s *Sensor) Inspect(ctx context.Context, onBadFile func(error)) error {
	if s.input.isLive() {
		return s.listen(ctx)
	}
	for _, file := range s.input.files {
		if s.readFile(ctx, file, onBadFile); s.failed != nil || ctx.Err() != nil {
			break
		}
	}
	if ctx.Err() == nil {
		s.reader.Close()
	}
	return cmp.Or(s.failed, s.engines[0].Flush())
}

// readFile reads a capture, or each one in an archive.
func (s *Sensor) readFile(ctx context.Context, file fileset.File, onBadFile func(error)) {
	defer s.finish(file)
	isExplained := file.IsIncidental
	for capture, err := range s.reader.Captures(ctx, file) {
		if err == nil {
			s.begin()
			err = s.engines[0].ReadCapture(ctx, capture.Path, capture.Content)
		}
		isOther, fault := capture.Judge(err)
		if s.count(capture.File, isOther); s.failed != nil || ctx.Err() != nil {
			return
		}
		if !s.input.join {
			s.failed = s.engines[0].Flush()
		} else if file.IsStream && capture.IsMember() && !isOther && isExplained && fault == nil {
			fault = fmt.Errorf("%s: -join cannot sort the captures of an archive in a pipe, and took them as they came", capture.Path)
		}
		if fault != nil {
			onBadFile(fault)
		}
		if errors.Is(err, unpack.ErrBomb) { // once is enough
			return
		}
		isExplained = isExplained || !isOther
	}
	if !isExplained {
		_, fault := file.Judge(fileset.ErrNoCapture)
		onBadFile(fault)
	}
}

// A position says how far the files have been read.
type position struct {
	paths           []string                // of the captures, in order
	captures        map[string]fileset.File // by path
	others          int                     // that lie in a folder or an archive, and proved to be no captures
	isReading       bool
	finished, total int64 // bytes
}

func (s *Sensor) begin() {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.position.isReading = true
}

func (s *Sensor) count(capture fileset.File, isOther bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if isOther {
		s.position.others++
	} else {
		s.position.paths, s.position.captures[capture.Path] = append(s.position.paths, capture.Path), capture
	}
}

func (s *Sensor) finish(file fileset.File) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.position.isReading = false
	s.position.finished += file.Size
}

// reopen opens a capture that has been read.
func (s *Sensor) reopen(path string) (io.ReadCloser, error) {
	content, err := s.rereader.Open(s.position.captures[path])
	return io.NopCloser(content), err
}

// progress returns the bytes of the files that have been read, and of them
// all. The total is 0 for pipes and interfaces.
func (s *Sensor) progress() (done, total int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.position.isReading {
		done = s.reader.Consumed()
	}
	return min(s.position.finished+done, s.position.total), s.position.total
}
