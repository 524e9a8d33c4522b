// Package metrics serves a sensor's counts to Prometheus.
package metrics

import (
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/dpimatch/dpimatch/internal/sensor"
)

const (
	maxConnections = 64
	timeout        = 10 * time.Second
)

// Serve answers on listener, at /metrics, until the returned server is closed.
func Serve(listener net.Listener, stats func() sensor.Stats) *http.Server {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(stats), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.Handle("GET /{$}", http.RedirectHandler("/metrics", http.StatusFound))
	server := &http.Server{Handler: mux, ReadTimeout: timeout, WriteTimeout: timeout}
	go server.Serve(netutil.LimitListener(listener, maxConnections)) //nolint:errcheck // it ends when it is closed
	return server
}

// A collector reads the counts once for each scrape.
type collector func() sensor.Stats

func (c collector) Describe(to chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, to) }

func (c collector) Collect(to chan<- prometheus.Metric) {
	send := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
		to <- prometheus.MustNewConstMetric(prometheus.NewDesc("dpimatch_"+name, help, nil, labels), kind, value)
	}
	counter := func(name, help string, value uint64) {
		send(prometheus.CounterValue, name+"_total", help, float64(value), nil)
	}
	gauge := func(name, help string, value int64) { send(prometheus.GaugeValue, name, help, float64(value), nil) }

	s := c()
	counter("packets", "Packets read.", s.Packets)
	counter("bytes", "Bytes of the packets read.", s.Bytes)
	counter("kernel_drops", "Packets lost because the capture ring was full.", s.Drops)
	counter("flows", "Flows begun.", s.Flows)
	counter("evictions", "Flows ended early at the memory limit.", s.Evictions)
	counter("alerts", "Alerts raised.", s.Alerts)
	counter("reloads", "Rulesets loaded on SIGHUP.", s.Reloads)
	counter("failed_reloads", "Reloads that failed and left the old rules running.", s.FailedReloads)
	gauge("open_flows", "Flows being tracked.", int64(s.OpenFlows))
	gauge("held_bytes", "Memory held for flows, fragments and thresholds.", s.Memory)
	gauge("rules_loaded", "Rules running.", int64(s.Rules.Rules))
	gauge("rules_skipped", "Rules that could not be loaded.", int64(s.Rules.Skipped))
	for cause, n := range s.Uninspected {
		send(prometheus.CounterValue, "uninspected_total", "Limits reached, and other input not inspected in full.",
			float64(n), prometheus.Labels{"cause": cause})
	}
}
