package report

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

//go:embed page
var pageFiles embed.FS

// The scripts are joined into one module, so each sees what those before it declare.
var (
	styles  = []string{"layout.css", "panels.css"}
	scripts = []string{"dom.js", "data.js", "filter.js", "list.js", "table.js", "timeline.js", "bytes.js", "fields.js", "detail.js", "header.js", "main.js"}
)

// blockSize is how many alerts' details are packed together. The page unpacks one block to open an alert.
const blockSize = 256

// Write writes the page. The same alerts in the same order give the same bytes.
//
// Nothing from rules or traffic is ever written as HTML. It all travels as gzipped JSON in base64,
// in which no byte can close a tag, and the page's script makes text nodes of it.
func (r *Report) Write(w io.Writer, run Run) error {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	alerts := r.inOrder()
	index, err := json.Marshal(r.index(run, alerts))
	if err != nil {
		return err
	}
	before, after, _ := strings.Cut(emptyPage(), "{{data}}")
	out := bufio.NewWriterSize(w, 64<<10) // it keeps the first error for Flush
	zipper := gzip.NewWriter(nil)
	pack := func(attribute string, data []byte) {
		fmt.Fprintf(out, `<script type="application/gzip" %s>`, attribute)
		encoder := base64.NewEncoder(base64.StdEncoding, out)
		zipper.Reset(encoder)
		_, _ = zipper.Write(data)
		_ = cmp.Or(zipper.Close(), encoder.Close())
		fmt.Fprintln(out, "</script>")
	}
	fmt.Fprint(out, before)
	pack(`id="index"`, index)
	for block := range slices.Chunk(alerts, blockSize) {
		pack(`class="details"`, detailsOf(block))
	}
	fmt.Fprint(out, after)
	return out.Flush()
}

// detailsOf returns a JSON array.
func detailsOf(alerts []*listedAlert) []byte {
	details := make([][]byte, len(alerts))
	for i, a := range alerts {
		details[i] = a.detail
	}
	return fmt.Appendf(nil, "[%s]", bytes.Join(details, []byte(",")))
}

// emptyPage returns the page without its data. Its policy lets the browser run this script and this
// style alone, fetch nothing, and parse no string as HTML.
func emptyPage() string {
	style, script := joined(styles...), joined(scripts...)
	policy := fmt.Sprintf("default-src 'none'; script-src '%s'; style-src '%s'; img-src data:; base-uri 'none'; form-action 'none'; "+
		"require-trusted-types-for 'script'; trusted-types 'none'", digest(script), digest(style))
	return strings.NewReplacer("{{policy}}", policy, "{{style}}", style, "{{script}}", script).Replace(joined("page.html"))
}

func joined(names ...string) string {
	var all []byte
	for _, name := range names {
		text, err := pageFiles.ReadFile("page/" + name)
		if err != nil {
			panic(err) // the names are constants
		}
		all = append(all, text...)
	}
	// A checkout on Windows may have CRLF, which a browser turns into LF before it takes the digest.
	return strings.ReplaceAll(string(all), "\r\n", "\n")
}

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}
