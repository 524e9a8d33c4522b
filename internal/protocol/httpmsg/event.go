package httpmsg

import (
	"slices"

	"github.com/dpimatch/dpimatch/internal/protocol/header"
	"github.com/dpimatch/dpimatch/internal/traffic"
)

// events lists the anomalies of a head, with their names in a request and in a response.
var events = [...]struct {
	names [2][]byte
	holds func(*view) bool
}{
	{
		[2][]byte{
			Schema.Event("http.invalid_transfer_encoding_value_in_request"),
			Schema.Event("http.invalid_transfer_encoding_value_in_response"),
		},
		func(v *view) bool { return v.head.Field("transfer-encoding") != nil && !v.head.Chunked() },
	},
	{
		[2][]byte{
			Schema.Event("http.invalid_content_length_field_in_request"),
			Schema.Event("http.invalid_content_length_field_in_response"),
		},
		func(v *view) bool {
			_, usable := v.head.ContentLength()
			return !usable && v.head.Field("content-length") != nil
		},
	},
	{
		[2][]byte{
			Schema.Event("http.request_field_missing_colon"),
			Schema.Event("http.response_field_missing_colon"),
		},
		func(v *view) bool {
			return slices.ContainsFunc(v.head.fields(), func(f header.Field) bool { return len(f.Name) == 0 })
		},
	},
	{
		[2][]byte{traffic.ToServer: Schema.Event("http.missing_host_header")},
		func(v *view) bool { return versionNumber(v.head.version) == 11 && v.head.Field("host") == nil },
	},
	{
		[2][]byte{traffic.ToClient: Schema.Event("http.unable_to_match_response_to_request")},
		func(v *view) bool { return v.request == nil },
	},
}

func (v *view) event(i int) ([]byte, bool) {
	for _, event := range events {
		if name := event.names[v.head.dir]; name != nil && event.holds(v) {
			if i--; i < 0 {
				return name, true
			}
		}
	}
	return nil, false
}
