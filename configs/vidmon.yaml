# Every option of vidmon. Unless a comment says otherwise, the value shown is the default.
# `vidmon check FILE` says what a file means. Relative paths start from the file's own folder.
# ${NAME} and ${NAME:-fallback} read the environment; $${ is a plain ${.

# Where the status page and /metrics are served. 0.0.0.0:9784 opens them to the network.
listen: 127.0.0.1:9784

# The pages' address for links in messages, and behind a proxy. Default: made from `listen`.
# external_url: https://monitor.example/vidmon

# For messages, reports and maintenance. Pages give the viewer's own times. Default: the host's.
# timezone: Europe/Lisbon

log_format: text                # or json; logs go to standard error

# Evidence and the history go beside the alert log, so give it a folder that vidmon may write.
# With "-" they are kept only in memory, unless --alert-log names a file.
alert_log: "-"                  # standard output; or /var/lib/vidmon/alerts.jsonl
alert_log_max_size: 10MB        # then it becomes alerts.jsonl.1, and so on
alert_log_backups: 5

# Each alert's frame, and each incident's clip. The oldest are deleted to keep the budget.
evidence:
  enabled: true
  # folder: /srv/evidence       # default: beside the alert log; without one, 20 MB of memory
  budget: 100MB

# Incidents and measures, for the pages and `vidmon report`; and mutes and what was taught.
history:
  enabled: true                 # false keeps it in memory
  # path: /srv/history.db       # default: beside the alert log; without one, in memory
  keep: 90d

# Apprise addresses, each notified when an incident is news, and when that one closes. Default: none.
# notify:
#   - url: slack://${SLACK_TOKEN}
#     severity: warning         # and above
#     labels: {group: [Sport, "News*"]}   # only streams that have these; default: all

# Planned work sends no message, and counts towards neither uptime nor availability. Default: none.
# maintenance:
#   - {streams: ["news*"], days: [sun], from: "02:00", to: "04:00"}
#   - {labels: {site: north}, from: 2027-01-05 22:00, to: 2027-01-06 01:00, reason: A new mast}

# Each line of the alert log is also posted here, as JSON. Default: no webhook.
# webhook:
#   url: https://hooks.example/vidmon
#   headers: {Authorization: "Bearer ${HOOK_TOKEN}"}
#   retries: 5                  # after 1, 2, 4... seconds, at most 30

# A password for everything but /-/healthy. Beyond loopback, muting and teaching need one.
# Default: none.
# auth:
#   username: operator
#   password: ${VIDMON_PASSWORD}

# HTTPS, from PEM files. Default: plain HTTP.
# tls:
#   cert_file: cert.pem
#   key_file: key.pem

# Any key under `defaults` can be set again on a stream. `vidmon analyze --config` uses them too.
defaults:
  rate: 4                       # samples a second, or all, or keyframes
  decode: needed                # or all: no picture of a live stream is skipped; or light: most are
  window: 10s                   # of the means and the fluctuation
  profile: auto                 # or broadcast, camera or slides: what kind of stream it is
  still_allowed: 30s            # how long a card or a still may stand, unless it is spoken over
  audio: auto                   # or required: no audio counts as silent; or off: it is not read
  # loudness_target: -23        # LUFS, for `off_loudness`; -24 in North America. Default: none
  timeout: 8s                   # without video before a stream is down; HLS and DASH add to it
  # How long a fault must be present before a message is sent. One value sets all three, and
  # 0 sends a message for every incident at once.
  notify_after: {critical: 10s, warning: 30s}   # info: as warning, unless it is given
  transport: auto               # for RTSP: tcp, or udp if the camera refuses that
  metrics: [blockiness, coding_quality, wavelet, tchebichef, wang, dct_step]  # also bliinds and banding, or all
  # bliinds_model: mine.json    # from `vidmon fit-bliinds`; default: the shipped model

  # Merged by name over these built-in rules, so give only what differs.
  # A rule fires once its measure has been beyond the threshold for `for`. It resolves once the
  # measure has been back at `clear` for as long, or for 2 s if that is less.
  alerts:
    blocky: {measure: blockiness, above: 50, clear: 40, for: 3s, severity: warning}
    fluctuating: {measure: blockiness_fluctuation, above: 12, clear: 8, for: 3s, severity: warning}
    low_quality: {measure: coding_quality, below: 55, clear: 62, for: 3s, severity: warning}
    corrupt: {measure: corruption, above: 1, clear: 0, for: 0s, severity: critical}
    frozen: {measure: frozen, above: 0.5, for: 3s, severity: critical}
    black: {measure: black, above: 0.5, for: 3s, severity: critical}
    no_signal: {measure: no_signal, above: 0.5, for: 3s, severity: critical}
    silent: {measure: silent, above: 0.5, for: 10s, severity: critical}
    slate: {measure: slate, above: 0.5, for: 3s, severity: critical}
    looping: {measure: looping, above: 0.5, for: 3s, severity: warning}
    smeared: {measure: smeared, above: 0.55, clear: 0.2, for: 3s, severity: warning}
    stutter: {measure: stutter, above: 0.5, for: 3s, severity: warning}
    blurry: {measure: blurry, above: 0.5, for: 3s, severity: warning}
    down: {measure: down, above: 0.5, for: 4s, severity: critical}
    gap: {measure: missing_seconds, above: 0.98, clear: 0, for: 0s, severity: critical}
    stalling: {measure: stalling, above: 0.5, for: 0s, severity: warning}
    audio_dropouts: {measure: audio_dropouts, above: 0.5, for: 0s, severity: warning}
    audio_distorted: {measure: audio_distorted, above: 0.5, for: 8s, severity: warning}
    audio_channel_lost: {measure: audio_channel_lost, above: 0.5, for: 8s, severity: warning}
    audio_out_of_phase: {measure: audio_out_of_phase, above: 0.5, for: 8s, severity: warning}
    av_offset: {measure: av_offset, above: 0.5, for: 8s, severity: warning}
    off_loudness: {measure: loudness_error, above: 2, clear: 1.5, for: 0s, severity: warning}
    track_lost: {measure: track_lost, above: 0.5, for: 0s, severity: warning}
    format_changed: {measure: format_changed, above: 0.5, for: 5m, severity: info}

# These are examples.
streams:
  - name: news                  # the `stream` label in Prometheus
    url: rtsp://viewer:${NEWS_PASSWORD:-unset}@camera.example/main
    labels: {site: north}       # added to its series and its alerts

  - name: sport
    url: https://cdn.example/sport/master.m3u8
    upstream: mux/101           # the stream that feeds it: one fault on both is one message
    program: 720p               # a variant: its number from 0, 1280x720, 720p, or its bandwidth
    headers: {Referer: "https://player.example/"}
    header_hosts: ["*.cdn.example"]   # other hosts that may have your headers and cookies
    options: {tls_verify: 1}    # FFmpeg's input options; the manual lists those for HTTP
    alerts:
      starved: {measure: bit_rate, below: 500000, for: 30s, severity: info}

  - name: slides
    url: udp://239.1.1.1:5000
    program: 101                # a programme of a multiplex: its number or its name
    enabled: true               # false: it is not watched
    rate: keyframes
    alerts:
      frozen: false             # turns a rule off
      black: {for: 1m}

  - name: mux                   # mux/101, mux/102...; of an HLS or DASH master, mux/720p...
    url: udp://239.1.1.2:5000
    program: all
    alerts:
      lossy: {measure: continuity_count_error, above: 0, for: 0s, severity: info}
    members:                    # by number, name or pattern; of a list, by title or group
      102: {alerts: {silent: false}}
      "Shop*": {enabled: false}

  # - name: music
  #   url: https://radio.example/live.mp3
  #   radio: true               # audio without video is no outage. Lists and multiplexes need none

  # A stream for each channel of a list, from a file or a URL.
  # - playlist: channels.m3u
  #   include: [News, "BBC*"]   # titles or groups; default: all
  #   exclude: ["*+1"]
  #   connections: 2            # open only so many at once, and visit all in turn; default: no limit
  #   visit: 20s                # of video, at each turn
