package sensor

import "github.com/dpimatch/dpimatch/internal/sensor/metrics"

// samples returns the counts as metrics. Their names are a promise to users: add, but never rename.
func (s Stats) samples() (all []metrics.Sample) {
	counter := func(name, help string, value uint64) { all = append(all, metrics.Counter(name, help, value)) }
	gauge := func(name, help string, value int64) { all = append(all, metrics.Gauge(name, help, value)) }

	counter("packets", "Packets read.", s.Packets)
	counter("bytes", "Bytes of the packets read.", s.Bytes)
	counter("filtered_packets", "Packets that -filter, -since or -until left out.", s.Filtered)
	counter("kernel_drops", "Packets lost because the capture ring was full.", s.Drops)
	counter("flows", "Flows begun.", s.Flows)
	counter("evictions", "Flows ended early at the memory limit.", s.Evictions)
	counter("alerts", "Alerts raised.", s.Alerts)
	counter("suppressed_alerts", "Matches that a suppress, threshold or event_filter of the configuration held back.", s.Suppressed)
	counter("reloads", "Rulesets loaded on SIGHUP.", s.Reloads)
	counter("failed_reloads", "Reloads that failed and left the old rules running.", s.FailedReloads)
	gauge("open_flows", "Flows being tracked.", int64(s.OpenFlows))
	gauge("held_bytes", "Memory held for flows, fragments and thresholds.", s.Memory)
	gauge("rules_loaded", "Rules running.", int64(s.Rules.Rules))
	gauge("rules_skipped", "Rules that could not be loaded.", int64(s.Rules.Skipped))
	for cause, n := range s.Uninspected {
		sample := metrics.Counter("uninspected", "Limits reached, and other input not inspected in full.", n)
		all = append(all, sample.With("cause", cause))
	}
	return all
}
