package sensor

import (
	"os"

	"github.com/dpimatch/dpimatch/internal/base/progress"
	"github.com/dpimatch/dpimatch/internal/capture/overwrite"
	"github.com/dpimatch/dpimatch/internal/sensor/output"
)

// Output says what a run writes, and where.
type Output struct {
	Format  output.Format
	Alerts  string // the file for the alerts' lines; without one they go to Stdout
	Packets string // the file for the alerts' packets, if they are to be saved
	Flows   string // likewise for their whole flows
	Report  string // the file for the web page, if one is wanted
	Stdout  *os.File
}

// files lists every file that a run may write. The path of an unwanted one is empty.
func (o Output) files() []overwrite.Output {
	lines := overwrite.Output{Flag: "-o", Path: o.Alerts}
	if o.Alerts == "" && o.Stdout != nil {
		lines = overwrite.Stdout(o.Stdout)
	}
	return []overwrite.Output{
		lines,
		{Flag: "-write", Path: o.Packets, IsCapture: true},
		{Flag: "-write-flows", Path: o.Flows, IsCapture: true},
		{Flag: "-report", Path: o.Report},
	}
}

// needsFrames reports whether alerts must carry their frames, which costs a copy of every one.
func (o Output) needsFrames() bool { return o.Packets != "" }

// open starts the outputs. If atomic, files appear only when the sink is committed.
// So do the flows of an input that ends, since they are saved last and are of no use in part.
func (o Output) open(atomic, inputEnds bool, bar *progress.Bar) (sink *output.Sink, err error) {
	openLines, openPackets := output.Append, output.Create
	if atomic {
		openLines, openPackets = output.Replace, output.Replace
	}
	openFlows := openPackets
	if inputEnds {
		openFlows = output.Replace
	}
	lines := output.Stream(bar.Beside(o.Stdout))
	if o.Alerts != "" {
		if lines, err = openLines(o.Alerts); err != nil {
			return nil, err
		}
	}
	sink = output.NewSink(lines, o.Format)
	addCapture := func(path string, open func(string) (*output.Destination, error), add func(*output.Destination) error) error {
		if path == "" {
			return nil
		}
		to, err := open(path)
		if err != nil {
			return err
		}
		return add(to)
	}
	if err = addCapture(o.Packets, openPackets, sink.SavePackets); err == nil {
		err = addCapture(o.Flows, openFlows, sink.SaveFlows)
	}
	if err != nil {
		sink.Close()
		return nil, err
	}
	return sink, nil
}
