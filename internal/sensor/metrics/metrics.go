// Package metrics serves counts to Prometheus.
package metrics

import (
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"
)

const (
	maxConnections = 64
	timeout        = 10 * time.Second
)

// A Sample is the present value of one metric. Its name is served with "dpimatch_" before it.
type Sample struct {
	kind       prometheus.ValueType
	name, help string
	labels     prometheus.Labels
	value      float64
}

// Counter returns a sample of a count that only grows. Its name gets "_total" after it.
func Counter(name, help string, value uint64) Sample {
	return Sample{kind: prometheus.CounterValue, name: name + "_total", help: help, value: float64(value)}
}

// Gauge returns a sample of a value that can also fall.
func Gauge(name, help string, value int64) Sample {
	return Sample{kind: prometheus.GaugeValue, name: name, help: help, value: float64(value)}
}

// With returns s with one label, which tells it from other samples of the same name.
func (s Sample) With(label, value string) Sample {
	s.labels = prometheus.Labels{label: value}
	return s
}

// Serve answers on listener, at /metrics, until the returned server is closed.
func Serve(listener net.Listener, read func() []Sample) *http.Server {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(read), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /{$}", http.RedirectHandler("/metrics", http.StatusFound))
	server := &http.Server{Handler: mux, ReadTimeout: timeout, WriteTimeout: timeout}
	go server.Serve(netutil.LimitListener(listener, maxConnections)) //nolint:errcheck // it ends when it is closed
	return server
}

// A collector reads the counts once for each scrape.
type collector func() []Sample

func (c collector) Describe(to chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, to) }

func (c collector) Collect(to chan<- prometheus.Metric) {
	for _, s := range c() {
		to <- prometheus.MustNewConstMetric(prometheus.NewDesc("dpimatch_"+s.name, s.help, nil, s.labels), s.kind, s.value)
	}
}
