//go:build linux

// Command engine measures the time and memory that dpimatch takes under load, as a whole process:
// with a million open flows, under floods, over a long trace and over many small files.
//
//	go run ./engine [-trace trace10.pcap -rules snort3-community.rules]
//	go run ./engine -proportions [-rounds 5]
//
// It prints a Markdown table, and fails if an alert is missing or a bound is broken.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"time"
)

const (
	lowLimit = 64 << 20
	rules    = `alert tcp any any -> any any (content:"attack"; sid:1;)
alert tcp any any -> any any (http_uri; content:"/forbidden"; sid:2;)
alert tcp any any -> any any (file_data; content:"forbidden"; sid:3;)
alert udp any any -> any 53 (detection_filter:track by_src, count 9, seconds 3600; sid:4;)
`
)

func main() {
	log.SetFlags(0)
	trace := flag.String("trace", "", "a pcap `file` for the long trace; without it, that part is left out")
	traceRules := flag.String("rules", "", "the `rules` for the long trace (default the starter rules)")
	proportions := flag.Bool("proportions", false, "measure instead the loads that could cost out of proportion, each against a twin")
	rounds := flag.Int("rounds", 5, "how often -proportions times each load")
	flag.Parse()
	section := func(b *bench) { b.loads(*trace, *traceRules) }
	if *proportions {
		section = (*bench).proportions
	}
	if err := run(section, max(1, *rounds)); err != nil {
		log.Fatal(err)
	}
}

func run(section func(*bench), rounds int) error {
	dir, err := os.MkdirTemp("", "dpimatch-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	b := &bench{dir: dir, rounds: rounds, rules: filepath.Join(dir, "bench.rules")}
	if err := errors.Join(b.build(), os.WriteFile(b.rules, []byte(rules), 0o644)); err != nil {
		return err
	}
	section(b)
	return b.failures
}

func (b *bench) loads(trace, traceRules string) {
	fmt.Println("| load | CPU, s | peak resident, MB | counted |\n|---|--:|--:|---|")
	b.openFlows()
	b.floods()
	b.smallFiles()
	if trace != "" {
		b.longTrace(trace, traceRules)
	}
}

func (b *bench) openFlows() {
	for _, kind := range []struct {
		name string
		send sender
	}{{"after the handshake", handshake}, {"inside an HTTP request", openRequest}} {
		small := b.flood("100,000 flows, open "+kind.name, 100_000, kind.send)
		large := b.flood("1,000,000 flows, open "+kind.name, 1_000_000, kind.send)
		b.require(large.peak < 1e9, "a million flows take 1 GB")
		b.require(large.cpu <= 15*small.cpu, "ten times the flows take more than 15 times the time")
	}
}

func (b *bench) floods() {
	for _, flood := range []struct {
		name  string
		count int
		send  sender
	}{
		{"1,000,000 SYNs", 1_000_000, syn},
		{"1,000,000 sources under a threshold", 1_000_000, query},
		{"300,000 lone fragments", 300_000, loneFragment},
		{"3,000 flows of 100 segments behind a hole", 3000, segmentsBehindHole},
		{"a gzip bomb of 1 GiB", 1, gzipBomb(1<<30, true)},
		{"2,000 unfinished gzip bombs of 1 MiB", 2000, gzipBomb(1<<20, false)},
	} {
		cost := b.flood("Limit of 64 MiB: "+flood.name, flood.count, flood.send, "-memory-limit", fmt.Sprint(lowLimit))
		b.require(cost.peak <= lowLimit, "the process passed its limit under "+flood.name)
	}
}

// flood measures a capture that ends with a flow that must alert.
func (b *bench) flood(name string, count int, send sender, flags ...string) cost {
	path := b.saveFlows("flood.pcap", count, send)
	cost := b.measure(name, nil, append(flags, "-rules", b.rules, "-pcap", path)...)
	b.require(cost.alerts == 1, "the last flow did not alert: "+name)
	return cost
}

func (b *bench) smallFiles() {
	const files = 10_000
	folder := filepath.Join(b.dir, "small")
	b.fail(os.Mkdir(folder, 0o755))
	for i := range files {
		b.fail(writeCapture(filepath.Join(folder, fmt.Sprint(i, ".pcap")), 3, openRequest))
	}
	cost := b.measure("10,000 files of four flows", nil, "-rules", b.rules, "-pcap", folder)
	b.require(cost.alerts == files, "not every small file alerted")
	b.require(cost.cpu/files < time.Millisecond, "a small file takes a millisecond")
}

func (b *bench) longTrace(path, rules string) {
	const pcapHeader = 24
	file, err := os.Open(path)
	if b.fail(err); err != nil {
		return
	}
	defer file.Close()
	flags := []string{"-pcap", "-"}
	if rules != "" {
		flags = append(flags, "-rules", rules)
	}
	repeated := func(times int) io.Reader {
		parts := []io.Reader{io.NewSectionReader(file, 0, pcapHeader)}
		for range times {
			parts = append(parts, io.NewSectionReader(file, pcapHeader, 1<<60))
		}
		return io.MultiReader(parts...)
	}
	once := b.measure(filepath.Base(path)+" through a pipe", repeated(1), flags...)
	tenTimes := b.measure("the same, ten times over", repeated(10), flags...)
	b.require(tenTimes.peak < once.peak*3/2, "memory grows with the length of the trace")
}
