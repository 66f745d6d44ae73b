//! What is said about an input.

rssp_config::catalogue! {
    cannot_read() { en: "cannot read the input", zh: "无法读取输入" }
    cannot_write() { en: "cannot write the result", zh: "无法写出结果" }
    not_a_capture() {
        en: "not a pcap or pcapng capture, or its header is damaged",
        zh: "不是 pcap 或 pcapng 抓包文件，或文件头已损坏",
    }
    about_file(file, what) { en: "{file}: {what}", zh: "{file}：{what}" }
    foreign_capture(format, file) {
        en: "this file is in the {format} format; convert it with Wireshark's `editcap -F pcapng {file} converted.pcapng`",
        zh: "该文件是 {format} 格式；请用 Wireshark 自带的命令转换：`editcap -F pcapng {file} converted.pcapng`",
    }
    archive(format) {
        en: "this file is packed with {format}; unpack it first",
        zh: "该文件是 {format} 压缩包；请先解压",
    }
    windows_trace(file) {
        en: "this is a Windows event trace; convert it with `pktmon etl2pcap {file}`, or with Microsoft's etl2pcapng if netsh wrote it",
        zh: "该文件是 Windows 事件跟踪文件；请用 `pktmon etl2pcap {file}` 转换，netsh 生成的文件请用微软的 etl2pcapng 转换",
    }
    damaged_gzip() {
        en: "this file is compressed with gzip, and its start is damaged",
        zh: "该文件经 gzip 压缩，但开头已损坏",
    }
    nothing_to_read() {
        en: "no pcap or pcapng capture and no log with frames was found",
        zh: "没有找到 pcap、pcapng 抓包文件，也没有找到含有帧的日志",
    }
    file_not_read(file, why) { en: "{file} was not read: {why}", zh: "未读取 {file}：{why}" }
    log_among_captures() {
        en: "a log cannot be merged with captures, so give it alone",
        zh: "日志不能与抓包文件合并，请单独指定",
    }
    raw_among_others() {
        en: "raw serial bytes cannot be merged with other files, so give it alone",
        zh: "串口原始数据不能与其他文件合并，请单独指定",
    }
    inner_folder() {
        en: "it is a folder inside the folder, so name it as well",
        zh: "它是子文件夹，如需读取请一并指定",
    }
    no_regular_file() {
        en: "it is not a regular file, so give it alone",
        zh: "它不是普通文件，请单独指定",
    }
    no_whole_header() { en: "it has no whole header of a capture", zh: "它没有完整的抓包文件头" }
    file_after(packet) { en: "the file after packet {packet}", zh: "第 {packet} 个包之后的文件" }
    other_files(count, names) {
        one: "{count} file was not read, as it is no capture and shows no frames: {names}",
        en: "{count} files were not read, as they are no captures and show no frames: {names}",
        zh: "有 {count} 个文件不是抓包文件，也未见到帧，未读取：{names}",
    }
    ends_in_packet(offset, packets) {
        en: "the capture ends in the middle of a packet at byte {offset}; the {packets} packets before the cut are reported",
        zh: "抓包文件在第 {offset} 字节处的包中间结束；已报告此前的 {packets} 个包",
    }
    damaged_from(offset, packets) {
        en: "the capture is damaged, and the rest was not read, at byte {offset}; the {packets} packets before the cut are reported",
        zh: "抓包文件在第 {offset} 字节处损坏，其余部分未读取；已报告此前的 {packets} 个包",
    }
    out_of_order(packet) {
        en: "the file after packet {packet} begins before the one before it ends, so gaps and silences may be false; join such files with mergecap",
        zh: "第 {packet} 个包之后的文件早于前一个文件的结束时间，报告的丢帧和静默可能不实；请先用 mergecap 合并",
    }
    cut(count) {
        en: "{count} packets were cut short by the capture's snapshot length",
        zh: "有 {count} 个包被抓包长度限制 (snaplen) 截断",
    }
    foreign_cut(count) {
        en: "{count} packets of other traffic were cut short by the capture's snapshot length",
        zh: "有 {count} 个其他协议的包被抓包长度限制 (snaplen) 截断",
    }
    stream_gaps(count) {
        en: "{count} stretches of RSSP-II streams are missing from the capture",
        zh: "抓包文件缺少 {count} 段 RSSP-II 数据流",
    }
    streams_dropped(count) {
        en: "{count} RSSP-II streams were dropped, as too many were open at once",
        zh: "同时打开的连接过多，放弃了 {count} 条 RSSP-II 数据流",
    }
    noise(count, first) {
        en: "{count} bytes on serial lines belong to no frame with a right CRC-16; the first are at position {first}",
        zh: "串口上有 {count} 个字节不属于任何 CRC-16 正确的帧；最早出现在位置 {first}",
    }
    scraps(count, first) {
        one: "{count} byte is left over beside the frames, at position {first}",
        en: "{count} bytes are left over beside the frames; the first are at position {first}",
        zh: "帧以外多出 {count} 个字节；最早出现在位置 {first}",
    }
    link_type(count, numbers) {
        en: "{count} packets of link type {numbers} were skipped: that link layer is not supported",
        zh: "跳过了 {count} 个链路类型为 {numbers} 的包：不支持该链路层",
    }
    tunnel(count, names) {
        en: "{count} packets were skipped, as they are in tunnels that cannot be opened: {names}",
        zh: "跳过了 {count} 个包，它们位于无法解开的隧道中：{names}",
    }
    fragments(count) {
        en: "{count} IP datagrams lack a fragment and were skipped",
        zh: "有 {count} 个 IP 数据报缺少分片，已跳过",
    }
    copies(count) {
        en: "{count} packets are copies from another file or from HSR or PRP, and were counted once",
        zh: "有 {count} 个包是其他文件或 HSR、PRP 产生的副本，只计一次",
    }
    in_line(line, what) { en: "line {line}: {what}", zh: "第 {line} 行：{what}" }
    later_lines(count, first) {
        en: "{first}; {count} later lines could not be read either",
        zh: "{first}；其后还有 {count} 行无法读取",
    }
    no_hex_digit(character, position) {
        en: "{character}, character {position} of its word, is not a hex digit",
        zh: "{character}（所在单词的第 {position} 个字符）不是十六进制数字",
    }
    odd_digits(count) { en: "an odd number of hex digits ({count})", zh: "十六进制数字的个数为奇数（{count} 个）" }
    neither_protocol(count) {
        en: "{count} bytes are neither an RSSP-I frame nor an RSSP-II packet",
        zh: "有 {count} 个字节既不是 RSSP-I 帧，也不是 RSSP-II 包",
    }
    frame_ends(count) { en: "a frame ends after {count} bytes", zh: "有一帧只有 {count} 个字节就结束了" }
    no_hex() { en: "no hex was found", zh: "没有找到十六进制数据" }
    no_raw_frame() {
        en: "it is not text, and holds no frame as raw bytes; if it is another program's capture, try Wireshark's `editcap -F pcapng FILE converted.pcapng`",
        zh: "它不是文本，按原始字节也找不到帧；如果是其他软件的抓包文件，可尝试用 Wireshark 自带的命令转换：`editcap -F pcapng FILE converted.pcapng`",
    }
    gzip_breaks_off() {
        en: "the compressed file is cut short or damaged, and the rest was not read",
        zh: "压缩文件不完整或已损坏，其余部分未读取",
    }
    header(count, names) {
        en: "{count} times, frames stand behind a header that was passed over: {names}",
        zh: "有 {count} 处帧的前面带有报头，已略过：{names}",
    }
}
