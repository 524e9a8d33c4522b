package sensor

import (
	"errors"
	"os"
	"slices"

	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/capture/afpacket"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/capture/overwrite"
)

// Traffic names what to inspect: captures, or else a live interface.
type Traffic struct {
	Captures []string // files and folders, or fileset.Stdin
	Join     bool     // the files are one rotated capture
	Live     afpacket.Options
}

// Input is Traffic that has been opened: either files or rings.
type Input struct {
	files []fileset.File
	// many is set if several files were asked for, whether or not all were found. It decides
	// what a shard is, and all shards must agree on that, even if one cannot see a file.
	many bool
	join bool

	rings         []*afpacket.Ring
	interfaceName string
}

// Open lists the files, or opens the interface. If only some files can be listed, the fault
// goes to onBadFile and is no error.
func (t Traffic) Open(onBadFile func(error)) (Input, error) {
	if t.Live.Interface != "" {
		rings, err := afpacket.Open(t.Live)
		return Input{rings: rings, interfaceName: t.Live.Interface}, err
	}
	if slices.Contains(t.Captures, fileset.Stdin) && colour.IsTerminal(os.Stdin) {
		return Input{}, configErrorf("-pcap - reads a capture from a pipe, but standard input is a terminal")
	}
	files, errs := fileset.List(t.Captures)
	var faults []error
	for _, err := range errs {
		if fileset.IsFault(err) {
			faults = append(faults, err)
		} else {
			onBadFile(err)
		}
	}
	err := errors.Join(faults...)
	if len(files) == 0 {
		return Input{}, err
	}
	if err != nil {
		onBadFile(err)
	}
	for _, file := range files {
		// The alerts may be redirected to a log that lies among the captures.
		if !file.IsIncidental || !overwrite.IsStdout(file.Path) {
			file.Expect()
		}
	}
	return Input{files: files, many: len(files) > 1 || err != nil, join: t.Join}, nil
}

func (in Input) isLive() bool { return len(in.rings) > 0 }

// isEndless reports whether the input may never end, so that being stopped is the normal end.
func (in Input) isEndless() bool {
	return in.isLive() || slices.ContainsFunc(in.files, func(f fileset.File) bool { return f.IsStream })
}
