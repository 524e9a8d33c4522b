package inspect_test

import (
	"os"
	"runtime"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/corpus"
)

// BenchmarkTrace reads the capture that $DPIMATCH_TRACE names, for profiles. The rule that
// never matches shows what all but detection costs.
func BenchmarkTrace(b *testing.B) {
	path := os.Getenv("DPIMATCH_TRACE")
	if path == "" {
		b.Skip("DPIMATCH_TRACE is not set")
	}
	for name, rules := range map[string]string{
		"idle":      `alert udp any 1 -> any 1 (dsize:1; sid:1;)`,
		"community": string(corpus.Read(b, "rules", "snort3-community.rules")),
	} {
		b.Run(name, func(b *testing.B) {
			engine, err := inspect.New(compile(b, rules), inspect.Options{Workers: runtime.GOMAXPROCS(0)}, func(*inspect.Alert) error { return nil })
			check(b, err)
			defer engine.Close()
			b.ReportAllocs()
			for b.Loop() {
				file, err := os.Open(path)
				check(b, err)
				check(b, engine.ReadCapture(b.Context(), path, file))
				check(b, engine.Flush())
				file.Close()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(engine.Stats().Packets), "ns/packet")
		})
	}
}
