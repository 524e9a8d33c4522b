package inspect_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/pcapgo"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/rulesets"
)

const sample = "../examples/sample.pcap"

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func printAlert(a *inspect.Alert) error {
	_, err := fmt.Printf("%s: %s %v -> %v\n", a.Rule.Message, a.ProtocolName(), a.Src, a.Dst)
	return err
}

func passwordRules() *inspect.Ruleset {
	set := rulesets.ParseString(`alert tcp any any -> any 21 (msg:"FTP password"; content:"PASS "; sid:1;)`)
	return must(inspect.Compile(context.Background(), set, inspect.CompileOptions{}))
}

func Example() {
	ctx := context.Background()
	set := rulesets.ParseString(`alert tcp any any -> any 21 (msg:"FTP password"; content:"PASS "; sid:1;)`)
	rules := must(inspect.Compile(ctx, set, inspect.CompileOptions{}))
	engine := must(inspect.New(rules, inspect.Options{}, func(a *inspect.Alert) error {
		_, err := fmt.Println(a.Rule.Message, "from", a.Src.Addr())
		return err
	}))
	defer engine.Close() // which delivers the alerts of the flows that are still open

	file := must(os.Open(sample))
	defer file.Close()
	if err := engine.ReadCapture(ctx, file.Name(), file); err != nil {
		log.Print(err)
	}
	// Output: FTP password from 192.0.2.23
}

func ExampleEngine_FeedPacket() {
	engine := must(inspect.New(passwordRules(), inspect.Options{}, printAlert))
	defer engine.Close()

	reader := must(pcapgo.NewReader(bytes.NewReader(must(os.ReadFile(sample)))))
	for packet := range gopacket.NewPacketSource(reader, reader.LinkType()).Packets() {
		if err := engine.FeedPacket(packet); err != nil {
			log.Print(err)
		}
	}
	// Output: FTP password: TCP 192.0.2.23:50122 -> 198.51.100.21:21
}

// On a live link, Advance brings out the alerts of data that nothing follows.
func ExampleEngine_Feed() {
	engine := must(inspect.New(passwordRules(), inspect.Options{Matches: true}, func(a *inspect.Alert) error {
		_, err := fmt.Printf("%q at %d in flow %s\n", a.Match.Data[a.Match.Start:a.Match.End], a.Match.Start, a.CommunityID())
		return err
	}))
	defer engine.Close()

	const (
		rawIP = 101
		ip    = "\x45\x00\x00\x36\x00\x01\x00\x00\x40\x06\x00\x00\xc0\x00\x02\x01\xc6\x33\x64\x01"
		tcp   = "\x9c\x40\x00\x15\x00\x00\x00\x01\x00\x00\x00\x01\x50\x18\xff\xff\x00\x00\x00\x00"
	)
	now := time.Now()
	if err := engine.Feed(inspect.Frame{Time: now, Link: rawIP, Data: []byte(ip + tcp + "PASS hunter2\r\n")}); err != nil {
		log.Print(err)
	}
	fmt.Println("a second of silence")
	if err := engine.Advance(now.Add(time.Second)); err != nil {
		log.Print(err)
	}
	// Output:
	// a second of silence
	// "PASS " at 0 in flow 1:Ga+NBpHCLDTXiILMezyGNomH8xA=
}

func ExampleEngine_SetRules() {
	engine := must(inspect.New(passwordRules(), inspect.Options{}, printAlert))
	defer engine.Close()

	set := rulesets.ParseString(`alert tcp any any -> any 21 (msg:"FTP user"; content:"USER "; sid:2;)`)
	engine.SetRules(must(inspect.Compile(context.Background(), set, inspect.CompileOptions{}))) // from any goroutine
	if err := engine.ReadCapture(context.Background(), sample, bytes.NewReader(must(os.ReadFile(sample)))); err != nil {
		log.Print(err)
	}
	// Output: FTP user: TCP 192.0.2.23:50122 -> 198.51.100.21:21
}

func ExampleLoad() {
	var file bytes.Buffer
	if err := passwordRules().Save(&file); err != nil {
		log.Fatal(err)
	}
	rules := must(inspect.Load(context.Background(), &file))
	fmt.Println(rules.Stats().Rules, "rule")
	// Output: 1 rule
}
