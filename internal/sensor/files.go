package sensor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/capture/pcapfile"
)

// Inspect reads the input until it or ctx ends, and then delivers the alerts of
// all open flows. A file that cannot be read in full goes to onBadFile, and the
// run goes on. The end of ctx is no error.
func (s *Sensor) Inspect(ctx context.Context, onBadFile func(error)) error {
	if s.input.isLive() {
		return s.listen(ctx)
	}
	engine := s.engines[0]
	for _, file := range s.input.files {
		err := s.readFile(ctx, file)
		if s.failed != nil || ctx.Err() != nil {
			break
		}
		if !s.input.join {
			s.failed = engine.Flush()
		}
		if err != nil {
			onBadFile(err)
		}
	}
	return cmp.Or(s.failed, engine.Flush())
}

func (s *Sensor) readFile(ctx context.Context, file fileset.File) error {
	opened, err := open(ctx, file)
	if err == nil {
		s.begin(opened, file)
		err = s.engines[0].ReadCapture(ctx, file.Path, opened)
		if opened != os.Stdin {
			defer opened.Close()
		}
	}
	isOther := file.IsIncidental && errors.Is(err, pcapfile.ErrFormat)
	s.end(file, isOther)
	if err == nil || isOther {
		return nil
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if file.Path == fileset.Stdin {
		return fmt.Errorf("standard input: %w", err)
	}
	return fmt.Errorf("%s: %w", file.Path, err)
}

// open gives up when ctx ends, as a named pipe does not open until it has a writer.
func open(ctx context.Context, file fileset.File) (*os.File, error) {
	if !file.IsStream {
		return file.Open()
	}
	var opened *os.File
	done := make(chan error, 1)
	go func() {
		var err error
		opened, err = file.Open()
		done <- err
	}()
	select {
	case err := <-done:
		return opened, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// A position says how far the files have been read.
type position struct {
	captures, others int      // others lie in a folder, and proved to be no captures
	finished, total  int64    // bytes
	current          *os.File // nil unless it is a regular file
}

func (s *Sensor) begin(opened *os.File, file fileset.File) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !file.IsStream {
		s.position.current = opened
	}
}

func (s *Sensor) end(file fileset.File, isOther bool) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.position.current = nil
	s.position.finished += file.Size
	if isOther {
		s.position.others++
	} else {
		s.position.captures++
	}
}

// progress returns the bytes of the files that have been read, and of them
// all. The total is 0 for pipes and interfaces.
func (s *Sensor) progress() (done, total int64) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.position.current != nil {
		done, _ = s.position.current.Seek(0, io.SeekCurrent)
	}
	return min(s.position.finished+done, s.position.total), s.position.total
}
