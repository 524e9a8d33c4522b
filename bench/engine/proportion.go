//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/dpimatch/dpimatch/internal/testkit/synth"
)

const manyRules = 25_000

// proportions measures loads that could cost out of all proportion, each against a harmless twin.
func (b *bench) proportions() {
	fmt.Println("| load | cost | its twin | cost | ratio | bound |\n|---|--:|---|--:|--:|--:|")
	b.manyAlerts()
	b.slowSegments()
	b.sharedPath()
	b.blockList()
	b.ebb()
}

// compare prints a row. A broken bound on time is shown, but fails no run: the machine may be busy.
func (b *bench) compare(load string, cost float64, twin string, twinCost float64, unit string, bound float64) {
	verdict := ""
	if cost > bound*twinCost {
		verdict = ", broken"
	}
	fmt.Printf("| %s | %.3g %s | %s | %.3g %s | %.2f | %g%s |\n", load, cost, unit, twin, twinCost, unit, cost/twinCost, bound, verdict)
}

// A job is the arguments of a run, and how many alerts it must give.
type job struct {
	args   []string
	alerts int
}

func (b *bench) check(j job) cost {
	c, _ := b.execute(nil, j.args...)
	b.require(c.alerts == j.alerts, fmt.Sprintf("%v: %d alerts, want %d", j.args, c.alerts, j.alerts))
	return c
}

// race runs two jobs in turns, and compares their median CPU times.
func (b *bench) race(load string, first job, twin string, second job, bound float64) {
	var seconds [2][]float64
	for range b.rounds {
		for i, j := range [...]job{first, second} {
			seconds[i] = append(seconds[i], b.check(j).cpu.Seconds())
		}
	}
	slices.Sort(seconds[0])
	slices.Sort(seconds[1])
	b.compare(load, seconds[0][b.rounds/2], twin, seconds[1][b.rounds/2], "s", bound)
}

func (b *bench) save(name string, data []byte) string {
	path := filepath.Join(b.dir, name)
	b.fail(os.WriteFile(path, data, 0o644))
	return path
}

// saveRules writes count rules, whose sids go from 1. Each text lacks only its end.
func (b *bench) saveRules(name string, count int, rule func(i int) string) string {
	var text []byte
	for i := range count {
		text = fmt.Appendf(text, "%s sid:%d;)\n", rule(i), i+1)
	}
	return b.save(name, text)
}

func (b *bench) saveFlows(name string, count int, send sender) string {
	path := filepath.Join(b.dir, name)
	b.fail(writeCapture(path, count, send))
	return path
}

func oneWorker(rules, capture string, alerts int) job {
	return job{[]string{"-workers", "1", "-rules", rules, "-pcap", capture}, alerts}
}

// word returns letters that depend on the seed alone.
func word(seed, length int) string {
	random, letters := rand.New(rand.NewPCG(uint64(seed), 0)), make([]byte, length)
	for i := range letters {
		letters[i] = byte('a' + random.IntN(26))
	}
	return string(letters)
}

func (b *bench) manyAlerts() {
	const ruleCount, packets = 500, 2000
	rules := b.saveRules("alerts.rules", ruleCount, func(int) string { return `alert udp any any -> any any (content:"beacon";` })
	capture := b.saveFlows("alerts.pcap", packets, func(c *synth.Capture, client string) {
		c.UDP(client, server).Client("beacon" + filler[:200])
	})
	for _, flags := range []string{"-format fast", "-format json -matches -payload"} {
		args := append(strings.Fields(flags), "-workers", "2", "-memory-limit", fmt.Sprint(lowLimit), "-rules", rules, "-pcap", capture)
		peak := b.check(job{args, ruleCount * packets}).peak
		b.compare("1,000,000 alerts, two workers, `"+flags+"`", float64(peak)/1e6, "`-memory-limit 64M`", lowLimit/1e6, "MB", 1)
		b.require(peak <= lowLimit, "a million alerts pass the memory limit")
	}
}

// slowSegments sends the first literal of each rule. The second never comes.
func (b *bench) slowSegments() {
	const segments, size, flows = 3000, 10, 3
	rules := b.saveRules("literals.rules", segments, func(i int) string {
		return fmt.Sprintf(`alert tcp any any -> any any (content:"%s"; fast_pattern; content:"%s"; distance:0;`, word(i, size), word(-1-i, size))
	})
	spaced := func(gap time.Duration) job {
		var c synth.Capture
		for port := range flows {
			conn := c.TCP(fmt.Sprint("192.0.2.1:", 40000+port), "198.51.100.1:7000").Open()
			for i := range segments {
				conn.Client(word(i, size))
				c.Wait(gap - time.Millisecond)
			}
			conn.Close()
		}
		return oneWorker(rules, b.save(fmt.Sprint(gap, ".pcap"), c.Pcap()), 0)
	}
	b.race("30 KB of rule literals in 3,000 segments a second apart", spaced(time.Second), "a millisecond apart", spaced(time.Millisecond), 2)
}

func (b *bench) sharedPath() {
	const requests = 200_000
	host := func(i int) string { return word(i, 6) + ".example" }
	rules := b.saveRules("paths.rules", manyRules, func(i int) string {
		return fmt.Sprintf(`alert http any any -> any any (http.uri; content:"/index.php"; fast_pattern; http.host; content:"%s";`, host(i))
	})
	asking := func(path string, alerts int) job {
		name := host(0) // only the first request is for a listed host
		return oneWorker(rules, b.saveFlows(path+".pcap", requests/10, func(c *synth.Capture, client string) {
			conn := c.TCP(client, server).Open()
			for range 10 {
				conn.Client("GET /" + path + " HTTP/1.1\r\nHost: " + name + "\r\n\r\n").Server("HTTP/1.1 204 No Content\r\n\r\n")
				name = "unlisted.example"
			}
		}), alerts)
	}
	b.race("25,000 rules that share `/index.php`: 200,000 requests for it", asking("index.php", 1), "for another path", asking("other.php", 0), 1.5)
}

func (b *bench) blockList() {
	const flows, firstPort = 200_000, 2000
	end := func(i int) (string, int) { return fmt.Sprintf("198.18.%d.%d", i>>8, i&255), firstPort + i }
	list := func(count int) string {
		return b.saveRules(fmt.Sprint(count, ".rules"), count, func(i int) string {
			address, port := end(i)
			return fmt.Sprintf(`alert tcp any any -> %s %d (flow:to_server; flags:S;`, address, port)
		})
	}
	// The first flow is to a listed end, and the others are to the ports of an unlisted host.
	visiting := func(count, ports int) string {
		i := 0
		return b.saveFlows(fmt.Sprint(count, "-", ports, ".pcap"), count, func(c *synth.Capture, client string) {
			address, _ := end(min(i, 1) * manyRules)
			c.TCP(client, fmt.Sprint(address, ":", firstPort+i%ports)).Open()
			i++
		})
	}
	whole, oneFlow := list(manyRules), visiting(1, 1)
	b.race("loading 25,000 rules with one address and port each", oneWorker(whole, oneFlow, 1), "a fifth of them", oneWorker(list(manyRules/5), oneFlow, 1), 7.5)
	b.race("those rules on 200,000 flows to all their ports", oneWorker(whole, visiting(flows, manyRules), 1), "to one port", oneWorker(whole, visiting(flows, 1), 1), 5)
}
