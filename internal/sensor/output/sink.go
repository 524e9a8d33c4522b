package output

import (
	"cmp"
	"sync"

	"github.com/dpimatch/dpimatch/inspect"
)

// A Sink takes the alerts of a run to their destinations. Goroutines may share it.
type Sink struct {
	mutex        sync.Mutex
	format       Format
	line         []byte
	lines        *Destination
	packets      *PacketWriter
	destinations []*Destination
}

// NewSink returns a Sink that writes a line for each alert.
func NewSink(lines *Destination, format Format) *Sink {
	return &Sink{format: format, lines: lines, destinations: []*Destination{lines}}
}

// SavePackets adds a destination for the alerts' packets, before the first Write.
func (s *Sink) SavePackets(to *Destination) (err error) {
	// The lines are committed last, as they are the sign that a shard is complete.
	s.destinations = []*Destination{to, s.lines}
	s.packets, err = NewPacketWriter(to)
	return err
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
