//go:build !linux

package afpacket

import (
	"errors"
	"time"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

var errNeedsLinux = errors.New("live capture needs Linux; elsewhere, run: tcpdump -U -w - | dpimatch -pcap -")

// A Ring cannot be opened on this system.
type Ring struct{}

// Open says what to do instead.
func Open(Options) ([]*Ring, error) { return nil, errNeedsLinux }

// Read fails.
func (*Ring) Read(time.Duration, func(*traffic.Frame) error) (int, error) { return 0, errNeedsLinux }

// Start fails.
func (*Ring) Start() error { return errNeedsLinux }

// Stop fails.
func (*Ring) Stop() error { return errNeedsLinux }

// Drops returns 0.
func (*Ring) Drops() uint64 { return 0 }

// Close does nothing.
func (*Ring) Close() {}
