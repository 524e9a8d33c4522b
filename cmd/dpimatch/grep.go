package main

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/base/colour"
	"github.com/dpimatch/dpimatch/internal/capture/fileset"
	"github.com/dpimatch/dpimatch/internal/sensor"
	"github.com/dpimatch/dpimatch/internal/sensor/lines"
	"github.com/dpimatch/dpimatch/matcher"
)

var grepCommand = command{
	name:     "grep",
	summary:  "Search streams, datagrams and decoded bodies, and print the lines that match under their flow.",
	synopsis: "[flags] PATTERN (CAPTURE... | -interface NAME)",
	examples: `dpimatch grep -i 'passw(or)?d' trace.pcap
dpimatch grep -l 'User-Agent: curl' captures/
dpimatch grep -x -X '4d 5a 90 00' -filter 'tcp port 445' trace.pcap
dpimatch grep '^(GET|POST) ' -interface eth0`,
	statuses: "0 a line was selected, 1 none was, 2 wrong usage, or some input could not be read.",
	setup: func(flags *pflag.FlagSet) job {
		g := new(grepJob)
		flags.BoolVar(&g.search.Caseless, "i", false, "ignore the case of ASCII letters")
		flags.BoolVar(&g.search.Invert, "v", false, "select the lines that do not match")
		flags.BoolVar(&g.hexDump, "x", false, "show the lines in hex as well as text")
		flags.BoolVar(&g.hexPattern, "X", false, "take PATTERN for bytes in hex; with -i, those that are letters match in either case")
		flags.BoolVar(&g.count, "c", false, "print only the number of hits in each capture")
		flags.BoolVar(&g.list, "l", false, "print only the names of the captures with a hit")
		flags.StringVar(&g.Traffic.Live.Interface, "interface", "", "capture live from `NAME`, on Linux")
		flags.BoolVar(&g.Traffic.Join, "join", false, "read the files in time order as one rotated capture")
		g.filter = addFilterFlags(flags)
		flags.StringVar(&g.colour, "color", "auto", "highlight the matches `WHEN`: auto, always or never")
		flags.BoolVar(&g.quiet, "quiet", false, "do not say what was filtered out, or not searched in full")
		return g.run
	},
}

// grep's exit statuses.
const (
	statusNoHit   exitStatus = 1
	statusTrouble exitStatus = 2
)

type grepJob struct {
	sensor.Search
	search                                  inspect.SearchOptions
	filter                                  *filterFlags
	colour                                  string
	hexDump, hexPattern, count, list, quiet bool
}

func (g *grepJob) run(ctx context.Context, args []string) error {
	if err := g.complete(ctx, args); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills
	signal.Ignore(syscall.SIGPIPE)

	outcome, err := g.Run(ctx)
	switch {
	case isClosedPipe(err):
		return nil
	case err != nil:
		printError(err)
		return statusTrouble
	case outcome.BadInput:
		return statusTrouble
	case outcome.Stats.Alerts > 0:
		return nil
	}
	if _, err := bytesInHex(args[0]); err == nil && g.hexDump && !g.hexPattern && !g.quiet {
		warnf("-x only shows hits in hex; to search for bytes in hex, add -X")
	}
	return statusNoHit
}

// complete takes in the arguments, fills in defaults and refuses nonsense.
func (g *grepJob) complete(ctx context.Context, args []string) (err error) {
	painter, isColour := map[string]colour.Painter{"auto": colour.For(os.Stdout), "always": colour.On, "never": colour.Off}[g.colour]
	isLive := g.Traffic.Live.Interface != ""
	switch {
	case len(args) == 0:
		return usageErrorf("grep needs a pattern")
	case isLive && (len(args) > 1 || g.Traffic.Join):
		return usageErrorf("-interface takes the place of captures, and of -join")
	case !isLive && len(args) == 1 && colour.IsTerminal(os.Stdin):
		return usageErrorf("name the traffic after the pattern, or with -interface")
	case !isColour:
		return usageErrorf("unknown -color %q: choose auto, always or never", g.colour)
	}
	if g.Traffic.Captures = args[1:]; !isLive && len(args) == 1 {
		g.Traffic.Captures = []string{fileset.Stdin}
	}
	g.Traffic.Live.Rings, g.Traffic.Live.Bytes, g.search.Prompt = 1, defaultRingSize, isLive
	g.Engine.Workers, g.Stdout, g.Painter, g.Warn = runtime.GOMAXPROCS(0), os.Stdout, painter, printError
	if !g.quiet {
		g.Note = func(text string) { warnf("%s", text) }
	}
	switch {
	case g.list:
		g.Form = lines.Names
	case g.count:
		g.Form = lines.Counts
	case g.hexDump:
		g.Form = lines.Hex
	}
	if g.Engine.Filter, err = g.filter.build(); err != nil {
		return err
	}
	g.Engine.Search, err = g.compile(ctx, args[0])
	return err
}

func (g *grepJob) compile(ctx context.Context, expr string) (search *inspect.Search, err error) {
	if g.hexPattern {
		if expr, err = bytesInHex(expr); err != nil {
			return nil, err
		}
	}
	warnOfExpression(expr)
	search, err = inspect.NewSearch(ctx, expr, g.search)
	if bad, ok := errors.AsType[*matcher.PatternError](err); ok {
		return nil, usageErrorf("pattern %s: offset %d: %s", excerpt(expr), bad.Offset, bad.Cause)
	}
	return search, err
}

// bytesInHex turns "0x4d5a", "4d 5a" or "4d:5a" into an expression for those bytes.
func bytesInHex(text string) (expr string, err error) {
	var data []byte
	// Each group is decoded alone, so that "0xd 0xa" is not taken for the one byte 0xda.
	for group := range strings.FieldsSeq(strings.NewReplacer(":", " ", "0x", " ", "0X", " ").Replace(text)) {
		if data, err = hex.AppendDecode(data, []byte(group)); err != nil {
			break
		}
	}
	if err != nil || len(data) == 0 {
		return "", usageErrorf("-X needs two hex digits for each byte, not %q", text)
	}
	var escaped strings.Builder
	for _, b := range data {
		fmt.Fprintf(&escaped, `\x%02x`, b)
	}
	return escaped.String(), nil
}
