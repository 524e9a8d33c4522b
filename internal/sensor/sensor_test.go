package sensor

import (
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
)

func TestNoMemoryLimitMeansTheDefault(t *testing.T) {
	t.Chdir(t.TempDir())
	var ports []int
	for port := range 30000 { // more flows than MinEngineMemory holds
		ports = append(ports, 1024+port)
	}
	write(t, "a.pcap", beacons(ports...).Pcap())
	rules, err := beaconRules(t.Context(), 1)
	must(t, err)
	warn := func(err error) { t.Error(err) }
	traffic := Traffic{Captures: []string{"a.pcap"}}
	input, err := traffic.Open(warn)
	must(t, err)
	s, err := New(rules, input, inspect.Options{}, func(*inspect.Alert) error { return nil })
	must(t, err)
	defer s.Close()
	must(t, s.Inspect(t.Context(), warn))
	if stats := s.Stats(); stats.Alerts != uint64(len(ports)) || stats.Evictions != 0 {
		t.Errorf("%d alerts and %d evictions, want %d and none", stats.Alerts, stats.Evictions, len(ports))
	}
}
