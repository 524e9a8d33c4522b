package rulesets

import (
	"maps"
	"slices"
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// A topic is some settings that change alerts in their own engine, and have no effect here.
type topic struct {
	lua, yaml, conf string // the settings' names; in YAML, NAME=VALUE stands for that value only
	instead         string
}

var topics = []topic{
	{
		lua:     "ips.enable_builtin_rules port_scan arp_spoof back_orifice",
		conf:    "sfportscan arpspoof bo sensitive_data autogenerate_preprocessor_decoder_rules",
		instead: "the events that are built into Snort are not raised",
	},
	{
		lua:     "reputation.blocklist reputation.allowlist reputation.blacklist reputation.whitelist reputation.data_path appid.app_detector_dir",
		conf:    "reputation appid",
		instead: "no flow is blocked, trusted or named by these lists",
	},
	{
		lua:     "network.checksum_eval",
		yaml:    "stream.checksum-validation=yes stream.checksum-validation=true",
		conf:    "checksum_mode",
		instead: "checksums are ignored, unless -checksums is given",
	},
	{
		lua:     "packets.bpf_file snort.--bpf",
		yaml:    "bpf-filter",
		conf:    "bpf_file ignore_ports",
		instead: "all packets are read, unless -filter is given",
	},
	{
		lua: "http_inspect.request_depth http_inspect.response_depth file_id.type_depth file_inspect.type_depth",
		yaml: "stream.reassembly.depth app-layer.protocols.http.libhtp.default-config.request-body-limit " +
			"app-layer.protocols.http.libhtp.default-config.response-body-limit app-layer.protocols.tls.encryption-handling",
		conf:    "http_inspect_server",
		instead: "streams and bodies are inspected up to dpimatch's own limits",
	},
	{
		lua: "stream_tcp.policy stream_tcp.require_3whs stream_ip.policy stream_ip.min_frag_length",
		yaml: "host-os-policy stream.midstream stream.async-oneside vlan.use-for-tracking=false " +
			"app-layer.protocols.http.libhtp.default-config.double-decode-path=yes app-layer.protocols.http.libhtp.default-config.double-decode-query=yes",
		conf:    "frag3_engine stream5_tcp",
		instead: "all hosts' traffic is reassembled and normalized in one way, and flows are picked up midstream",
	},
	{
		lua:     "event_queue.log event_queue.max_queue",
		yaml:    "packet-alert-max",
		conf:    "event_queue",
		instead: "every rule that matches a packet alerts",
	},
	{
		lua:     "ips.action_override ips.action_map rule_state snort.--rule-path snort.--tweaks snort.--lua snort.--metadata-filter",
		yaml:    "firewall.rule-files multi-detect.enabled=yes",
		conf:    "binding ruletype dynamicdetection",
		instead: "these choose no rules and change no actions",
	},
}

// A finding is a setting that is present.
type finding struct {
	place
	name string
}

// noteUnapplied writes one line for some findings, at the place of the first.
func noteUnapplied(out *settingsWriter, found []finding, instead string) {
	var names []string
	for _, f := range found {
		if !slices.Contains(names, f.name) {
			names = append(names, f.name)
		}
	}
	if names != nil {
		out.add(found[0].place, "unapplied", strings.Join(names, ", ")+":", instead)
	}
}

func noteUnappliedInLua(out *settingsWriter, globals luaValue) {
	for _, t := range topics {
		var found []finding
		for name := range strings.FieldsSeq(t.lua) {
			if value := globals.get(name); lua.LVAsBool(value.LValue) {
				found = append(found, finding{value.place, name})
			}
		}
		noteUnapplied(out, found, t.instead)
	}
	var found []finding
	for _, binding := range globals.get("binder").items() {
		for _, name := range []string{"use.action", "use.file", "use.ips_policy", "use.inspection_policy", "use.network_policy"} {
			if binding.get(name).text() != "" {
				found = append(found, finding{binding.place, "binder." + name})
			}
		}
	}
	noteUnapplied(out, found, "one policy inspects all traffic")
}

func noteUnappliedInYAML(out *settingsWriter, config *yamlTree) {
	for _, t := range topics {
		var found []finding
		for setting := range strings.FieldsSeq(t.yaml) {
			name, value, hasValue := strings.Cut(setting, "=")
			if key := config.get(name); key != nil && (!hasValue || strings.EqualFold(key.text(), value)) {
				found = append(found, finding{key.place, strings.TrimPrefix(name, "app-layer.protocols.http.libhtp.default-config.")})
			}
		}
		noteUnapplied(out, found, t.instead)
	}
	var found []finding
	if protocols := config.get("app-layer.protocols"); protocols != nil {
		for _, name := range slices.Sorted(maps.Keys(protocols.children)) {
			if key := protocols.children[name].get("enabled"); slices.Contains([]string{"no", "false", "detection-only"}, key.text()) {
				found = append(found, finding{key.place, name + ".enabled"})
			}
		}
	}
	noteUnapplied(out, found, "no protocol is turned off, and each is recognised on any port")
}

func noteUnappliedInConf(out *settingsWriter, directives []directive) {
	for _, t := range topics {
		var found []finding
		for _, d := range directives {
			name := d.keyword
			if name == "config" || name == "preprocessor" {
				name = strings.ToLower(d.text[:wordLength(d.text)])
			}
			if slices.Contains(strings.Fields(t.conf), name) {
				found = append(found, finding{d.place, name})
			}
		}
		noteUnapplied(out, found, t.instead)
	}
}
