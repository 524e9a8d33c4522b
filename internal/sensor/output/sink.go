package output

import (
	"cmp"
	"slices"
	"sync"

	"github.com/dpimatch/dpimatch/inspect"
)

// A Sink takes the alerts of a run to their destinations. Goroutines may share it.
type Sink struct {
	mutex          sync.Mutex
	format         Format
	line           []byte
	lines          *Destination
	packets, flows *PacketWriter
	destinations   []*Destination
}

// NewSink returns a Sink that writes a line for each alert.
func NewSink(lines *Destination, format Format) *Sink {
	return &Sink{format: format, lines: lines, destinations: []*Destination{lines}}
}

// SavePackets adds a destination for the alerts' packets, before the first Write.
func (s *Sink) SavePackets(to *Destination) (err error) {
	s.packets, err = s.addCapture(to)
	return err
}

// SaveFlows adds a destination for WriteFlowFrame.
func (s *Sink) SaveFlows(to *Destination) (err error) {
	s.flows, err = s.addCapture(to)
	return err
}

func (s *Sink) addCapture(to *Destination) (*PacketWriter, error) {
	// The lines are committed last, as they are the sign that a shard is complete.
	s.destinations = slices.Insert(s.destinations, 0, to)
	return NewPacketWriter(to)
}

// WriteFlowFrame takes a frame of a flow that has alerted.
func (s *Sink) WriteFlowFrame(frame inspect.Frame) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.flows.writeFrame(frame)
}

// Write takes an alert.
func (s *Sink) Write(alert *inspect.Alert) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.line = s.format(s.line[:0], alert)
	if _, err := s.lines.Write(s.line); err != nil || s.packets == nil {
		return err
	}
	return s.packets.Write(alert)
}

// Flush writes out what has been gathered.
func (s *Sink) Flush() error { return s.each((*Destination).Flush) }

// Reopen follows log rotation.
func (s *Sink) Reopen() error { return s.each((*Destination).Reopen) }

// Close ends the output as incomplete, unless Commit came first.
func (s *Sink) Close() error { return s.each((*Destination).Close) }

// Commit ends the output as complete.
func (s *Sink) Commit() error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, d := range s.destinations {
		if err := d.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sink) each(do func(*Destination) error) (err error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, d := range s.destinations {
		err = cmp.Or(err, do(d))
	}
	return err
}
