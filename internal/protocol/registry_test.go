package protocol

import (
	"testing"

	"github.com/dpimatch/dpimatch/internal/protocol/dcerpc"
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/protocol/dns"
	"github.com/dpimatch/dpimatch/internal/protocol/http1"
	"github.com/dpimatch/dpimatch/internal/protocol/http2"
	"github.com/dpimatch/dpimatch/internal/protocol/smb"
	"github.com/dpimatch/dpimatch/internal/protocol/ssl"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// A schema that its descriptor leaves out would give keywords that no rule can use.
func TestAllThatIsDeclaredIsRegisteredAndDescribed(t *testing.T) {
	for b := range everything.Buffers.All() {
		if k, _ := KeywordNamed(b.String()); k != (Keyword{Buffer: b}) || AppsWithBuffer(b).Empty() || b.Info().Doc == "" {
			t.Errorf("buffer %+v", *b.Info())
		}
	}
	for n := range everything.Numbers.All() {
		if AppsWithNumber(n).Empty() || n.Info().Doc == "" {
			t.Errorf("number %+v", *n.Info())
		}
	}
}

// Handler is any type, so the compiler cannot see a misspelt method.
func TestHandlersServeTheTransportsThatAreProbed(t *testing.T) {
	for _, d := range descriptors {
		if d.NewHandler == nil {
			continue
		}
		handler := d.NewHandler(decoder.NewEnv(nil))
		_, tcp := handler.(decoder.StreamHandler)
		_, udp := handler.(decoder.DatagramHandler)
		for _, p := range d.Probes {
			if p.Stream != nil && !tcp || p.Datagram != nil && !udp {
				t.Errorf("%v decodes TCP: %v, UDP: %v", d.App, tcp, udp)
			}
		}
	}
}

func TestDerivedSetsOfProtocols(t *testing.T) {
	for name, c := range map[string]struct{ got, want traffic.AppSet }{
		"a shared name":   {AppsNamed("HTTP"), traffic.Apps(http1.App, http2.App, http2.DoHApp)},
		"an alias":        {AppsNamed("ssl"), traffic.Apps(ssl.App)},
		"an unknown name": {AppsNamed("gopher"), traffic.Apps()},
		"a buffer":        {AppsWithBuffer(dns.Query), traffic.Apps(dns.App, dns.Multicast.App, dns.LLMNR.App, http2.DoHApp)},
		"a shared schema": {AppsWithNumber(dcerpc.Opnum), traffic.Apps(dcerpc.App, smb.App)},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %v, want %v", name, c.got, c.want)
		}
	}
}

func TestClashesAreRefused(t *testing.T) {
	for want, clash := range map[string]func(){
		"protocol dns is registered twice, or has no App": func() { Register(dns.Protocol) },
		`the keyword "tls.sni" is declared twice`:         func() { addKeywords(Keyword{Buffer: dns.Query}, "tls.sni") },
	} {
		t.Run(want, func(t *testing.T) {
			defer func() {
				if got := recover(); got != want {
					t.Errorf("got %v", got)
				}
			}()
			clash()
		})
	}
}
