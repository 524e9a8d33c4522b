package inspect_test

import (
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/internal/testkit/synth"
	"github.com/dpimatch/dpimatch/rulesets"
)

// compileBeside compiles rules that lie in a folder with some lists. It returns them as
// a compiled file gives them once that folder is gone.
func compileBeside(t *testing.T, rules string, lists map[string]string) *inspect.Ruleset {
	t.Helper()
	folder := t.TempDir()
	check(t, os.WriteFile(filepath.Join(folder, "test.rules"), []byte(rules), 0o666))
	for name, text := range lists {
		check(t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666))
	}
	set, err := rulesets.Load([]string{folder}, rulesets.Options{})
	check(t, err)
	compiled, err := inspect.Compile(t.Context(), set, inspect.CompileOptions{})
	check(t, err)
	var file bytes.Buffer
	check(t, compiled.Save(&file))
	check(t, os.RemoveAll(folder))
	compiled, err = inspect.Load(t.Context(), &file)
	check(t, err)
	if skipped := compiled.Skipped(); len(skipped) > 0 {
		t.Fatal(skipped)
	}
	return compiled
}

func TestHashesAndTypesOfLongFiles(t *testing.T) {
	for _, size := range []int{100, mebibyte, mebibyte + 1, 3 * mebibyte} {
		file := filled(size, map[int]string{0: "MEMO", size - 3: "end"})
		rules := compileBeside(t, `
			alert http any any -> any any (filemd5:md5; sid:1;)
			alert http any any -> any any (filesha256:sha256; sid:2;)
			alert http any any -> any any (filemd5:!md5; sid:3;)
			alert file (file_type:"MEMO"; file_data; content:"end"; sid:4;)
			file_id (file_meta:type MEMO, id 1; file_data; content:"MEMO",depth 4; sid:5;)`,
			map[string]string{"md5": fmt.Sprintf("%x", md5.Sum([]byte(file))), "sha256": fmt.Sprintf("%x", sha256.Sum256([]byte(file)))})
		run(t, rules, inspect.Options{}, download(answer("", file))).expectOutcome("1 2 4")
		run(t, rules, inspect.Options{}, download(answer("", "x"+file[1:]))).expectOutcome("3")
		part := "--b\r\nContent-Disposition: form-data; filename=a\r\n\r\n" + file + "\r\n"
		var upload synth.Capture
		upload.TCP(client, server).Open().Client(withLength("POST / HTTP/1.1\r\nHost: h\r\nContent-Type: multipart/form-data; boundary=b\r\n", part+part+"--b--\r\n")).Close()
		run(t, rules, inspect.Options{}, &upload).expectOutcome("1 1 2 2 4 4")
		if size <= mebibyte+1 { // a longer one is past the limit on compression
			run(t, rules, inspect.Options{}, download(answer("Content-Encoding: gzip\r\n", packed(gzip.NewWriter, file)))).expectOutcome("1 2 4")
		}
	}
}

func TestAHashThatCannotBeKnownIsCounted(t *testing.T) {
	file := filled(2*mebibyte, map[int]string{0: "start"})
	lists := map[string]string{"md5": fmt.Sprintf("%x", md5.Sum([]byte(file)))}
	rules := compileBeside(t, `alert http any any -> any any (filemd5:md5; sid:1;)
		alert http any any -> any any (filemd5:!md5; sid:2;)`, lists)
	c := download(answer("", file))
	c.Frames = slices.Delete(c.Frames, len(c.Frames)/3, len(c.Frames)/3+1)
	run(t, rules, inspect.Options{}, c).expectOutcome("", "stream gap", "message cut by a gap", "body inspected in pieces")

	rules = compileBeside(t, `alert http any any -> any any (filemd5:md5; file.data; content:"start"; sid:1;)`, lists)
	run(t, rules, inspect.Options{}, download(answer("", file))).expectOutcome("", "body inspected in pieces")
}

func TestChangingSetsDoNotDependOnWorkers(t *testing.T) {
	rules := compile(t,
		`alert udp any any -> any any (content:"+"; pcrexform:"(\d+)"; dataset:set,seen,type string; sid:1;)`,
		`alert udp any any -> any any (content:"-"; pcrexform:"(\d+)"; dataset:unset,seen; sid:2;)`,
		`alert udp any any -> any any (content:"?"; pcrexform:"(\d+)"; dataset:isset,seen; sid:3;)`)
	var c synth.Capture
	var want []byte
	random, seen := rand.New(rand.NewPCG(1, 2)), map[int]bool{}
	for i := range 3000 {
		command, key := random.IntN(3), random.IntN(20)
		c.UDP(host(i), server).Client(fmt.Sprintf("%c%d", "+-?"[command], key))
		if seen[key] == (command > 0) {
			want = fmt.Appendf(want, " %d@%d", command+1, i+1)
		}
		seen[key] = command == 0 || command == 2 && seen[key]
	}
	for _, workers := range []int{1, 2, 7} {
		run(t, rules, inspect.Options{Workers: workers}, &c).expect(string(want[1:]))
	}
}

func TestSetsOutliveFlushOnlyInDatasets(t *testing.T) {
	const rule = `alert ip any any -> any any (ip.src; dataset:set,seen,type ip; sid:1;)`
	for want, datasets := range map[string]*inspect.Datasets{"1@1 1@1": nil, "1@1": new(inspect.Datasets)} {
		r := newRig(t, compile(t, rule), inspect.Options{Datasets: datasets})
		for range 2 {
			var c synth.Capture
			c.UDP(client, server).Client("a")
			r.feed(&c)
			r.SetRules(compile(t, rule))
			c.UDP(client, server).Client("a")
			r.feed(&c)
			check(t, r.Flush())
		}
		check(t, r.Close())
		r.expect(want)
	}
}

func TestSensitiveDataIsMasked(t *testing.T) {
	rules := compile(t,
		`alert udp (content:"pay"; sd_pattern:"credit_card"; sd_pattern:"email"; sid:1;)`,
		`alert udp (sd_pattern:"own \d+"; sid:2;)`)
	var c synth.Capture
	c.UDP(client, server).Client("pay 4111-1111-1111-1111, not 4111111111111112, to a.b@mail.example.com")
	c.UDP(host(1), server).Client("own 123456")
	want := []string{"pay XXXXXXXXXXXXXXX1111, not 4111111111111112, to XXXXXXXXXXXXXXXX.com", "own 123456"}
	r := run(t, rules, inspect.Options{Payload: true, Matches: true}, &c)
	r.expect("1@1 2@2")
	for i, alert := range r.alerts {
		shown := [][]byte{alert.Payload, alert.Match.Data}
		for _, m := range alert.Matches {
			shown = append(shown, m.Data)
		}
		for _, data := range shown {
			if string(data) != want[i] {
				t.Errorf("alert %d shows %q, want %q", i, data, want[i])
			}
		}
	}
}
