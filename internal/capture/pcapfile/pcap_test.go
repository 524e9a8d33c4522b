package pcapfile

import (
	"bytes"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/internal/traffic"
)

func TestPcapgoReadsTheOrdinaryRecord(t *testing.T) {
	for _, name := range []string{"pcap", "pcap, both", "pcap, wide link", "pcap, checksum bits", "pcap, snap length 4 GiB", "gzip"} {
		r, err := NewReader(bytes.NewReader(forms[name].file))
		if err == nil {
			_, err = r.Next()
		}
		if err != nil || r.pcap.records == nil {
			t.Fatalf("%s: pcapgo is not in use; error %v", name, err)
		}
		// The snap length, which is the size of pcapgo's buffer, grows only when pcapgo gets a record.
		if got := r.pcap.records.Snaplen(); got != 2*uint32(len("hello")) {
			t.Errorf("%s: pcapgo's snap length is %d", name, got)
		}
	}
}

func TestReadingDoesNotAllocate(t *testing.T) {
	const runs = 100
	for name, parts := range map[string][2][]byte{
		"pcap":    {plain[:24], plain[24:]},
		"refused": {plain[:24], patched(plain, 36, 0)[24:]},
		"pcapng":  {slices.Concat(section(le), device(le, traffic.LinkRaw)), enhanced(le, 0, 0)},
	} {
		r, err := NewReader(bytes.NewReader(slices.Concat(parts[0], bytes.Repeat(parts[1], runs+1))))
		if err != nil {
			t.Fatal(err)
		}
		if n := testing.AllocsPerRun(runs, func() { _, err = r.Next() }); n != 0 || err != nil {
			t.Errorf("%s: %v allocations a packet; error %v", name, n, err)
		}
	}
}
