package dnp3

import (
	"github.com/dpimatch/dpimatch/internal/protocol/decoder"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// App is the protocol's id.
var App = traffic.NewApp("dnp3")

// Protocol describes DNP3.
var Protocol = decoder.Protocol{
	App:        App,
	Probes:     []decoder.Probe{{Rank: decoder.Binary, Stream: probeStream, Datagram: probeDatagram}},
	Schemas:    []*traffic.Schema{&schema},
	NewHandler: func(env *decoder.Env) decoder.Handler { return &handler{env: env} },
	Describe:   describe,
}

const port = 20000

// probeStream recognises the start bytes, as Snort does.
func probeStream(data []byte, ports decoder.Ports) decoder.Verdict {
	return decoder.Prefix(data, ports.Sender(port), startBytes)
}

// probeDatagram also wants the right checksum or the port, since a DNS message can start like that.
func probeDatagram(data []byte, ports decoder.Ports) decoder.Verdict {
	return ports.Sender(port).If(len(data) >= headerSize && string(data[:len(startBytes)]) == startBytes &&
		(ports.Has(port) || isIntact(data[:headerSize])))
}

var schema traffic.Schema

// The buffer and the numbers.
var (
	Data = schema.Buffer(traffic.BufferInfo{
		Keyword: "dnp3_data", Aliases: []string{"dnp3.data"},
		Doc: "an application fragment with its header, joined from its frames and without their checksums",
	})
	Function = schema.Number(traffic.NumberInfo{
		Keywords: []string{"dnp3_func", "dnp3.func"}, Names: functions, Doc: "the application's function code",
	})
	Indications = schema.Number(traffic.NumberInfo{
		Keywords: []string{"dnp3_ind", "dnp3.ind"}, Syntax: traffic.Bitmask, Names: indications.InRules(),
		Doc: "a response's internal indications; without a sign, any of those listed",
	})
	Objects = schema.Number(traffic.NumberInfo{
		Keywords: []string{"dnp3_obj", "dnp3.obj"}, Many: true,
		Doc: "the group and variation of an object header: any for Suricata, the first for Snort",
	})
)

// The events.
var (
	floodedEvent        = schema.Event("dnp3.flooded")
	shortEvent          = schema.Event("dnp3.len_too_small")
	linkCRCEvent        = schema.Event("dnp3.bad_link_crc")
	transportCRCEvent   = schema.Event("dnp3.bad_transport_crc")
	malformedEvent      = schema.Event("dnp3.malformed")
	unknownObjectEvent  = schema.Event("dnp3.unknown_object")
	tooManyPointsEvent  = schema.Event("dnp3.too_many_points")
	tooManyObjectsEvent = schema.Event("dnp3.too_many_objects")
	tooLongEvent        = schema.Event("dnp3.too_long_reassembly")
)

var functions = map[string]int64{
	"confirm": 0, "read": 1, "write": 2, "select": 3, "operate": 4, "direct_operate": 5, "direct_operate_nr": 6,
	"immed_freeze": 7, "immed_freeze_nr": 8, "freeze_clear": 9, "freeze_clear_nr": 10, "freeze_at_time": 11,
	"freeze_at_time_nr": 12, "cold_restart": 13, "warm_restart": 14, "initialize_data": 15, "initialize_appl": 16,
	"start_appl": 17, "stop_appl": 18, "save_config": 19, "enable_unsolicited": 20, "disable_unsolicited": 21,
	"assign_class": 22, "delay_measure": 23, "record_current_time": 24, "open_file": 25, "close_file": 26,
	"delete_file": 27, "get_file_info": 28, "authenticate_file": 29, "abort_file": 30, "activate_config": 31,
	"authenticate_req": 32, "authenticate_err": 33, "response": 129, "unsolicited_response": 130, "authenticate_resp": 131,
}

var indications = decoder.CodeNames{
	0x100: "all_stations", 0x200: "class_1_events", 0x400: "class_2_events", 0x800: "class_3_events", 0x1000: "need_time",
	0x2000: "local_control", 0x4000: "device_trouble", 0x8000: "device_restart", 1: "no_func_code_support",
	2: "object_unknown", 4: "parameter_error", 8: "event_buffer_overflow", 0x10: "already_executing",
	0x20: "config_corrupt", 0x40: "reserved_2", 0x80: "reserved_1",
}
