# The alerts about streams page when vidmon itself would send a message: once a fault has lasted
# notify_after, and unless it is usual for that stream. Each has the severity that the stream's own
# rule gives it. To page on every alert instead, use vidmon_alert_firing == 1.
groups:
  - name: vidmon-streams
    rules:
      # An incident stays open for 30 s after its fault, so scrape at least that often.
      - record: vidmon:notifying
        expr: label_replace(vidmon_notifying == 1, "alert", "$1", "cause", "(.*)")

      - alert: VidmonStreamDown
        expr: vidmon:notifying{alert="down"}
        annotations:
          summary: "{{ $labels.stream }} has no video"
          description: No video arrives, or none decodes. vidmon's status page and log give the cause.

      - alert: VidmonBlocky
        expr: vidmon:notifying{alert="blocky"}
        annotations:
          summary: "{{ $labels.stream }} is blocky"
          description: Blocks are plainly visible. Check the encoder's bit rate, and each hop before it.

      - alert: VidmonFluctuating
        expr: vidmon:notifying{alert="fluctuating"}
        annotations:
          summary: "{{ $labels.stream }} fluctuates in quality"
          description: Blockiness keeps rising and falling. Check rate control and the multiplexer.

      - alert: VidmonLowQuality
        expr: vidmon:notifying{alert="low_quality"}
        annotations:
          summary: "{{ $labels.stream }} has low coding quality"
          description: The estimate of VMAF is low. Raise the bit rate, or lower the resolution.

      - alert: VidmonCorrupt
        expr: vidmon:notifying{alert="corrupt"}
        annotations:
          summary: "{{ $labels.stream }} is corrupt"
          description: Frames are damaged or missing. Look for packet loss on the way to vidmon.

      - alert: VidmonFrozen
        expr: vidmon:notifying{alert="frozen"}
        annotations:
          summary: "{{ $labels.stream }} is frozen"
          description: Video arrives, but the picture does not move. Check the encoder's input.

      - alert: VidmonBlack
        expr: vidmon:notifying{alert="black"}
        annotations:
          summary: "{{ $labels.stream }} is black"
          description: Video arrives, but the picture is black. Check the source and the switcher.

      - alert: VidmonNoSignal
        expr: vidmon:notifying{alert="no_signal"}
        annotations:
          summary: "{{ $labels.stream }} has no signal"
          description: The picture is one flat colour, test bars or snow. Some equipment has lost its input.

      - alert: VidmonSilent
        expr: vidmon:notifying{alert="silent"}
        annotations:
          summary: "{{ $labels.stream }} is silent"
          description: The audio has stopped. Check the source, and which track the encoder sends.

      - alert: VidmonSmeared
        expr: vidmon:notifying{alert="smeared"}
        annotations:
          summary: "{{ $labels.stream }} is smeared"
          description: Packets were lost before the last encoder. Check the link that feeds it.

      - alert: VidmonSlate
        expr: >-
          vidmon:notifying{alert="slate"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} shows a slate"
          description: A card stands in for the programme. Read it, and check the provider or playout.

      - alert: VidmonLooping
        expr: >-
          vidmon:notifying{alert="looping"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} is looping"
          description: The same stretch of video keeps coming. Check playout, the packager and caches.

      - alert: VidmonStutter
        expr: vidmon:notifying{alert="stutter"}
        annotations:
          summary: "{{ $labels.stream }} stutters"
          description: Motion advances only a few times a second. Something upstream repeats frames.

      - alert: VidmonBlurry
        expr: vidmon:notifying{alert="blurry"}
        annotations:
          summary: "{{ $labels.stream }} is blurry"
          description: The picture has far less detail than its size promises. Check the focus and the feed.

      - alert: VidmonGap
        expr: vidmon:notifying{alert="gap"}
        annotations:
          summary: "{{ $labels.stream }} has lost video"
          description: A second or more is missing. vidmon's alert log gives the cause.

      - alert: VidmonStalling
        expr: >-
          vidmon:notifying{alert="stalling"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} keeps stalling"
          description: A player would stop to buffer. Check the throughput, and what closes the connection.

      - alert: VidmonAudioDropouts
        expr: >-
          vidmon:notifying{alert="audio_dropouts"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has audio dropouts"
          description: The audio keeps going missing. Check its PID or segments, and the encoder's input.

      - alert: VidmonAudioDistorted
        expr: >-
          vidmon:notifying{alert="audio_distorted"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has distorted audio"
          description: It is clipped, or is a tone or data. Check the gain and the routing.

      - alert: VidmonAudioChannelLost
        expr: >-
          vidmon:notifying{alert="audio_channel_lost"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has a dead audio channel"
          description: Check the cables, the embedder and the encoder's channel mapping.

      - alert: VidmonAudioOutOfPhase
        expr: >-
          vidmon:notifying{alert="audio_out_of_phase"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has audio out of phase"
          description: Left and right cancel. Check the polarity of each.

      - alert: VidmonAvOffset
        expr: >-
          vidmon:notifying{alert="av_offset"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has audio far from its video"
          description: Their timestamps are far apart. Check the encoder's audio delay and clock.

      - alert: VidmonTrackLost
        expr: >-
          vidmon:notifying{alert="track_lost"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has lost a track"
          description: An audio track, captions or subtitles have gone. vidmon's alert log says which.

      - alert: VidmonOffLoudness
        expr: >-
          vidmon:notifying{alert="off_loudness"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} misses its loudness target"
          description: Check the loudness processor, and the levels of the source.

      - alert: VidmonFormatChanged
        expr: >-
          vidmon:notifying{alert="format_changed"}
          unless on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.stream }} has changed its format"
          description: vidmon's alert log says how. A spare encoder or feed may have taken over.

      - alert: VidmonCustomAlert
        expr: vidmon:notifying and on (job, instance, stream, alert) vidmon_alert_custom
        annotations:
          summary: "{{ $labels.alert }} is firing on {{ $labels.stream }}"
          description: A rule from vidmon's configuration has fired.

  - name: vidmon-itself
    rules:
      - alert: VidmonUnreachable
        # In Kubernetes the job is named after the discovery rule, so a target is known by its past.
        expr: >-
          up{job="vidmon"} == 0
          or (up == 0 and on (job, instance) max_over_time(vidmon_build_info[1d]))
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "vidmon on {{ $labels.instance }} cannot be scraped"
          description: Its streams are not being watched.

      - alert: VidmonOverloaded
        expr: max by (instance) (vidmon_stream_overloaded) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "vidmon on {{ $labels.instance }} lacks CPU"
          description: Samples are dropped. Lower the rate, add cores, or add a shard.

      - alert: VidmonReloadFailed
        expr: vidmon_config_last_reload_successful == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "vidmon on {{ $labels.instance }} refused a new configuration"
          description: The old one still runs. vidmon's log names the line at fault.

      - alert: VidmonAlertLogFailing
        expr: increase(vidmon_alert_log_failures_total[5m]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "vidmon on {{ $labels.instance }} cannot write its alert log"
          description: Lines wait in memory. Check the disk and the permissions.

      - alert: VidmonWebhookLosingAlerts
        expr: increase(vidmon_webhook_dropped_total[15m]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "vidmon on {{ $labels.instance }} gave up on its webhook"
          description: Alerts were not delivered. They are still in the alert log.

      - alert: VidmonNotificationsLost
        expr: increase(vidmon_notify_dropped_total[15m]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "vidmon on {{ $labels.instance }} gave up on a notification"
          description: Try the destinations with vidmon check --notify.

      - alert: VidmonHistoryFailing
        expr: increase(vidmon_history_failures_total[5m]) > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "vidmon on {{ $labels.instance }} cannot write its history"
          description: Monitoring goes on. vidmon's log gives the cause.
