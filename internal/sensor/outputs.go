package sensor

import (
	"os"

	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

// Output says what a run writes, and where.
type Output struct {
	Format  output.Format
	Alerts  string // the file for the alerts' lines; without one they go to Stdout
	Packets string // the file for the alerts' packets, if they are to be saved
	Stdout  *os.File
}

// An outputFile is a path, and the flag that names it in messages.
type outputFile struct{ flag, path string }

// files lists every file that a run may write. The path of an unwanted one is empty.
func (o Output) files() []outputFile {
	return []outputFile{{"-o", o.Alerts}, {"-write", o.Packets}}
}

// needsFrames reports whether alerts must carry their frames, which costs a copy of every one.
func (o Output) needsFrames() bool { return o.Packets != "" }

// refuseOverwriting keeps a slip of the hand from destroying an input, or another output.
func (o Output) refuseOverwriting(inputs []string) error {
	flagOf := map[string]string{}
	for _, file := range o.files() {
		if file.path == "" {
			continue
		}
		if other, taken := flagOf[file.path]; taken {
			return configErrorf("%s and %s name the same file", other, file.flag)
		}
		flagOf[file.path] = file.flag
		if isAmong(file.path, inputs) {
			return configErrorf("%s is an input, so it cannot take the output", file.path)
		}
	}
	return nil
}

// isAmong reports whether path is a regular file that one of the others names too, in any way.
func isAmong(path string, others []string) bool {
	file, err := os.Stat(path)
	if err != nil || !file.Mode().IsRegular() {
		return false
	}
	for _, otherPath := range others {
		if other, err := os.Stat(otherPath); err == nil && os.SameFile(file, other) {
			return true
		}
	}
	return false
}

// open starts the outputs. If atomic, files appear only when the sink is committed.
func (o Output) open(atomic bool, bar *progress.Bar) (sink *output.Sink, err error) {
	openLines, openPackets := output.Append, output.Create
	if atomic {
		openLines, openPackets = output.Replace, output.Replace
	}
	lines := output.Stream(bar.Beside(o.Stdout))
	if o.Alerts != "" {
		if lines, err = openLines(o.Alerts); err != nil {
			return nil, err
		}
	}
	sink = output.NewSink(lines, o.Format)
	if o.Packets == "" {
		return sink, nil
	}
	packets, err := openPackets(o.Packets)
	if err == nil {
		err = sink.SavePackets(packets)
	}
	if err != nil {
		sink.Close()
		return nil, err
	}
	return sink, nil
}
