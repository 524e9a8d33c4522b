package anomaly

import (
	"slices"
	"strings"
)

// The events that only another stage can tell.
const (
	IPv4Overlap   = "decoder.ipv4.frag_overlap"
	IPv6Overlap   = "decoder.ipv6.frag_overlap"
	StreamOverlap = "stream.reassembly_overlap_different_data"
)

// IsRaised reports whether an event, under its full name, is one that can be raised.
func IsRaised(event string) bool {
	dot := strings.LastIndexByte(event, '.')
	return dot > 0 && slices.Contains(strings.Fields(events[event[:dot]]), event[dot+1:])
}

// events lists the last parts of the names by what comes before them. A test holds it to the code.
var events = map[string]string{
	"decoder": "too_many_layers",
	"decoder.arp": `invalid_hardware_size invalid_pkt invalid_protocol_size pkt_too_small unsupported_hardware
		unsupported_opcode unsupported_protocol`,
	"decoder.chdlc":    "pkt_too_small",
	"decoder.dce":      "pkt_too_small",
	"decoder.esp":      "pkt_too_small",
	"decoder.etag":     "header_too_small unknown_type",
	"decoder.ethernet": "pkt_too_small unknown_ethertype",
	"decoder.geneve":   "unknown_payload_type",
	"decoder.gre": `pkt_too_small version0_flags version0_hdr_too_big version0_malformed_sre_hdr version0_recur
		version1_chksum version1_flags version1_hdr_too_big version1_no_key version1_recur version1_route
		version1_ssr version1_wrong_protocol wrong_version`,
	"decoder.icmpv4": "ipv4_trunc_pkt ipv4_unknown_ver pkt_too_small unknown_code unknown_type",
	"decoder.icmpv6": `experimentation_type ipv6_trunc_pkt ipv6_unknown_version mld_message_with_invalid_hl pkt_too_small
		unassigned_type unknown_code unknown_type`,
	"decoder.ieee8021ah": "header_too_small",
	"decoder.igmp":       "malformed pkt_too_small v3_pkt_too_small",
	"decoder.ipraw":      "invalid_ip_version",
	"decoder.ipv4": `frag_overlap frag_pkt_too_large hlen_too_small icmpv6 iplen_smaller_than_hlen opt_duplicate
		opt_eol_required opt_invalid opt_invalid_len opt_malformed opt_pad_required pkt_too_small trunc_pkt
		unknown_protocol wrong_ip_version`,
	"decoder.ipv6": `data_after_none_header dstopts_only_padding dstopts_unknown_opt exthdr_ah_res_not_null exthdr_dupl_ah
		exthdr_dupl_dh exthdr_dupl_fh exthdr_dupl_hh exthdr_dupl_rh exthdr_invalid_optlen exthdr_useless_fh
		fh_non_zero_reserved_field frag_invalid_length frag_overlap frag_pkt_too_large hopopts_only_padding
		hopopts_unknown_opt icmpv4 ipv4_in_ipv6_too_small ipv4_in_ipv6_wrong_version ipv6_in_ipv6_too_small
		ipv6_in_ipv6_wrong_version pkt_too_small rh_type_0 trunc_exthdr trunc_pkt unknown_next_header
		wrong_ip_version zero_len_padn`,
	"decoder.ltnull": "pkt_too_small unsupported_type",
	"decoder.mpls": `bad_label_implicit_null bad_label_reserved bad_label_router_alert header_too_small pkt_too_small
		unknown_payload_type`,
	"decoder.nsh":   "bad_header_length header_too_small reserved_type unknown_payload unsupported_type unsupported_version",
	"decoder.ppp":   "ip4_pkt_too_small ip6_pkt_too_small pkt_too_small unsup_proto vju_pkt_too_small wrong_type",
	"decoder.pppoe": "malformed_tags pkt_too_small wrong_code",
	"decoder.sctp": `chunk_len_invalid chunk_too_small data_with_zero_vtag init_chunk_bundled init_with_non_zero_vtag
		pkt_too_small too_many_chunks too_many_data_chunks`,
	"decoder.sll":   "pkt_too_small",
	"decoder.sll2":  "pkt_too_small",
	"decoder.tcp":   "hlen_too_small invalid_optlen opt_duplicate opt_invalid_len pkt_too_small",
	"decoder.udp":   "hlen_too_small len_invalid pkt_too_small",
	"decoder.vlan":  "header_too_small too_many_layers unknown_type",
	"decoder.vntag": "header_too_small unknown_type",
	"decoder.vxlan": "unknown_payload_type",
	"stream": `3whs_right_seq_wrong_ack_evasion 3whs_syn_flood 3whs_syn_resend_diff_seq_on_syn_recv
		3whs_syn_toclient_on_syn_recv 3whs_synack_flood 3whs_synack_in_wrong_direction
		3whs_synack_resend_with_diff_ack 3whs_synack_tfo_data_ignored 3whs_synack_toserver_on_syn_recv
		3whs_synack_with_wrong_ack 3whs_wrong_seq_wrong_ack 4whs_invalid_ack 4whs_synack_with_wrong_ack
		4whs_synack_with_wrong_syn 4whs_wrong_seq closewait_ack_out_of_window closewait_fin_out_of_window
		closewait_invalid_ack closing_ack_wrong_seq closing_invalid_ack est_ack_zwp_data est_invalid_ack
		est_packet_out_of_window est_pkt_before_last_ack est_syn_resend est_syn_resend_diff_seq est_syn_toclient
		est_synack_resend est_synack_resend_with_diff_ack est_synack_resend_with_diff_seq est_synack_toserver
		fin1_ack_wrong_seq fin1_fin_wrong_seq fin1_invalid_ack fin2_ack_wrong_seq fin2_fin_wrong_seq
		fin2_invalid_ack fin_but_no_session fin_invalid_ack fin_out_of_window fin_syn lastack_ack_wrong_seq
		lastack_invalid_ack pkt_bad_window_update pkt_broken_ack pkt_invalid_ack pkt_invalid_timestamp
		pkt_retransmission pkt_spurious_retransmission reassembly_overlap_different_data reassembly_seq_gap
		rst_but_no_session rst_invalid_ack rst_with_data shutdown_syn_resend suspected_rst_inject
		timewait_ack_wrong_seq timewait_invalid_ack`,
}
