package keyword_test

import (
	"bytes"
	_ "embed"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/rule/keyword"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/rulesets"
)

// TestCases runs the scripts in testdata through the whole engine. Their lines are:
//
//	tcp PORT, udp PORT     open a conversation, after a test also a new capture
//	> "bytes", < "bytes"   the client or the server sends one packet
//	icmp TYPE CODE "bytes"
//	frame HEX              an Ethernet frame, for headers that the other lines cannot make
//	wait DURATION
//	with RULE              a rule that is loaded beside those tested on this capture
//	COUNT DIALECTS RULE    the rule raises COUNT alerts
//	COUNT DIALECTS KEYWORD... == "bytes"  in COUNT messages, each keyword's buffer is exactly these bytes
//	! DIALECTS RULE => TEXT  the rule is skipped for a cause that has TEXT
//
// DIALECTS has the letters 2 and 3 for Snort and s for Suricata. A RULE is its
// options alone, or has a header and an opening parenthesis before them.
//
// It also fails for each accepted keyword that is in no rule that raised an alert.
func TestCases(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no scripts")
	}
	alerted, scriptsRun := map[string]bool{}, 0
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			scriptsRun++
			s := script{T: t, alerted: alerted}
			for i, line := range strings.Split(string(text), "\n") {
				s.place = fmt.Sprintf("%s:%d", path, i+1)
				s.do(strings.TrimSpace(line))
			}
		})
	}
	if scriptsRun < len(paths) { // -run has left some out
		return
	}
	for _, name := range keyword.Accepted() {
		if !alerted[name] {
			t.Errorf("no script has a rule with %s that alerts", name)
		}
	}
}

//go:embed testdata/lists/suricata.yaml
var listsYAML string

var listsConfig = rulesets.Source{Name: "suricata.yaml", Kind: rulesets.ConfigFile, Text: listsYAML}

var dialects = map[rune]rulesets.Dialect{'2': rulesets.Snort2, '3': rulesets.Snort3, 's': rulesets.Suricata}

type script struct {
	*testing.T
	place   string
	capture *synth.Capture
	send    map[string]func(string)
	others  []string
	tested  bool
	flows   int
	alerted map[string]bool // the keywords of the rules that have raised alerts
}

func (s *script) do(line string) {
	verb, rest, _ := strings.Cut(line, " ")
	switch verb {
	case "", "#":
	case "tcp", "udp", "icmp", "frame":
		s.open(verb, rest)
	case ">", "<":
		s.send[verb](s.unquote(rest))
	case "wait":
		d, _ := time.ParseDuration(rest)
		s.capture.Wait(d)
	case "with":
		s.others = append(s.others, rest)
	default:
		s.tested = true
		letters, rule, _ := strings.Cut(rest, " ")
		for _, letter := range letters {
			if names, value, ok := strings.Cut(rule, ` == "`); ok {
				s.testBuffers(verb, dialects[letter], strings.Fields(names), s.unquote(`"`+value))
			} else {
				s.test(verb, dialects[letter], rule)
			}
		}
	}
}

// testBuffers checks, under each spelling of each name, that a buffer is the value and
// is not the value less its last byte.
func (s *script) testBuffers(want string, dialect rulesets.Dialect, names []string, value string) {
	for _, name := range names {
		for _, name := range keyword.Spellings(name) {
			s.test(want, dialect, wholeBufferRule(name, dialect, value))
			s.test("0", dialect, wholeBufferRule(name, dialect, value[:len(value)-1]))
		}
	}
}

func wholeBufferRule(name string, dialect rulesets.Dialect, value string) string {
	content := fmt.Sprintf(`content:"|%x|"; startswith; endswith;`, value)
	if keyword.IsModifier(name, dialect) {
		return content + " " + name + ";"
	}
	return name + "; " + content
}

func (s *script) unquote(text string) string {
	data, err := strconv.Unquote(text)
	if err != nil {
		s.Fatalf("%s: %v", s.place, err)
	}
	return data
}

func (s *script) open(protocol, rest string) {
	if s.tested || s.capture == nil {
		s.capture, s.others, s.tested = new(synth.Capture), nil, false
	}
	s.flows++
	client, server := fmt.Sprint("192.0.2.1:", 40000+s.flows), "198.51.100.1:"+rest
	switch protocol {
	case "tcp":
		c := s.capture.TCP(client, server).Open()
		s.send = map[string]func(string){">": func(data string) { c.Client(data) }, "<": func(data string) { c.Server(data) }}
	case "udp":
		c := s.capture.UDP(client, server)
		s.send = map[string]func(string){">": func(data string) { c.Client(data) }, "<": func(data string) { c.Server(data) }}
	case "frame":
		frame, err := hex.DecodeString(strings.ReplaceAll(rest, " ", ""))
		if err != nil {
			s.Fatalf("%s: %v", s.place, err)
		}
		s.capture.Add(frame)
	default:
		var typ, code uint8
		var payload string
		if _, err := fmt.Sscanf(rest, "%d %d %q", &typ, &code, &payload); err != nil {
			s.Fatalf("%s: %v", s.place, err)
		}
		s.capture.ICMP("192.0.2.1", "198.51.100.1", typ, code, payload)
	}
}

func (s *script) test(want string, dialect rulesets.Dialect, rule string) {
	cause := ""
	if want == "!" {
		cut := strings.LastIndex(rule, " => ")
		rule, cause = rule[:cut], rule[cut+4:]
	}
	var text strings.Builder
	for i, r := range append([]string{rule}, s.others...) {
		if !strings.HasPrefix(r, "alert ") && !strings.HasPrefix(r, "pass ") && !strings.HasPrefix(r, "file_id ") && !strings.HasPrefix(r, "config ") {
			r = "alert ip any any -> any any (" + r
		}
		fmt.Fprintf(&text, "%s sid:%d;)\n", r, i+1)
	}
	set := rulesets.Parse([]rulesets.Source{{Name: "rules", Text: text.String()}, listsConfig}, rulesets.Options{Dialect: dialect})
	compiled, err := inspect.Compile(s.Context(), set, inspect.CompileOptions{ListFolders: []string{"testdata/lists"}})
	if err != nil {
		s.Fatalf("%s: %v", s.place, err)
	}
	if skipped := compiled.Skipped(); len(skipped) > 0 || cause != "" {
		if cause == "" || len(skipped) != 1 || !strings.Contains(skipped[0].Cause, cause) {
			s.Errorf("%s: as %v, skipped %v, want %q", s.place, dialect, skipped, cause)
		}
	} else if got := s.countAlerts(compiled); strconv.Itoa(got) != want {
		s.Errorf("%s: as %v, %d alerts, want %s: %s", s.place, dialect, got, want, rule)
	} else if got > 0 {
		s.noteKeywords(set.Rules[0])
	}
}

func (s *script) noteKeywords(rule *rulesets.Rule) {
	for _, option := range rule.Options {
		s.alerted[option.Name+":"+option.Value] = true // for components, such as http_uri:path
		if keyword.IsModifier(option.Name, rule.Dialect) && strings.HasPrefix(option.Name, "http_") {
			s.alerted[option.Name+keyword.AsModifier] = true
		} else {
			s.alerted[option.Name] = true
		}
	}
}

func (s *script) countAlerts(rules *inspect.Ruleset) (count int) {
	engine, err := inspect.New(rules, inspect.Options{Workers: 1, Matches: true}, func(a *inspect.Alert) error {
		if a.Rule.SID == 1 {
			count++
		}
		return nil
	})
	if err == nil {
		err = engine.ReadCapture(s.Context(), "test", bytes.NewReader(s.capture.Pcap()))
	}
	if err == nil {
		err = engine.Close()
	}
	if err != nil {
		s.Fatalf("%s: %v", s.place, err)
	}
	return count
}
