# promtool test rules vidmon.rules.test.yml
rule_files: [vidmon.rules.yml]
evaluation_interval: 10s

tests:
  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="down", severity="critical"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonStreamDown}
      - eval_time: 20s
        alertname: VidmonStreamDown
        exp_alerts:
          - exp_labels: {stream: news, alert: down, cause: down, severity: critical}
            exp_annotations:
              summary: news has no video
              description: No video arrives, or none decodes. vidmon's status page and log give the cause.
      - {eval_time: 40s, alertname: VidmonStreamDown}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="blocky", severity="warning"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonBlocky}
      - eval_time: 20s
        alertname: VidmonBlocky
        exp_alerts:
          - exp_labels: {stream: news, alert: blocky, cause: blocky, severity: warning}
            exp_annotations:
              summary: news is blocky
              description: Blocks are plainly visible. Check the encoder's bit rate, and each hop before it.
      - {eval_time: 40s, alertname: VidmonBlocky}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="fluctuating", severity="warning"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonFluctuating}
      - eval_time: 20s
        alertname: VidmonFluctuating
        exp_alerts:
          - exp_labels: {stream: news, alert: fluctuating, cause: fluctuating, severity: warning}
            exp_annotations:
              summary: news fluctuates in quality
              description: Blockiness keeps rising and falling. Check rate control and the multiplexer.
      - {eval_time: 40s, alertname: VidmonFluctuating}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="low_quality", severity="warning"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonLowQuality}
      - eval_time: 20s
        alertname: VidmonLowQuality
        exp_alerts:
          - exp_labels: {stream: news, alert: low_quality, cause: low_quality, severity: warning}
            exp_annotations:
              summary: news has low coding quality
              description: The estimate of VMAF is low. Raise the bit rate, or lower the resolution.
      - {eval_time: 40s, alertname: VidmonLowQuality}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="corrupt", severity="critical"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonCorrupt}
      - eval_time: 20s
        alertname: VidmonCorrupt
        exp_alerts:
          - exp_labels: {stream: news, alert: corrupt, cause: corrupt, severity: critical}
            exp_annotations:
              summary: news is corrupt
              description: Frames are damaged or missing. Look for packet loss on the way to vidmon.
      - {eval_time: 40s, alertname: VidmonCorrupt}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="frozen", severity="critical"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonFrozen}
      - eval_time: 20s
        alertname: VidmonFrozen
        exp_alerts:
          - exp_labels: {stream: news, alert: frozen, cause: frozen, severity: critical}
            exp_annotations:
              summary: news is frozen
              description: Video arrives, but the picture does not move. Check the encoder's input.
      - {eval_time: 40s, alertname: VidmonFrozen}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="black", severity="critical"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonBlack}
      - eval_time: 20s
        alertname: VidmonBlack
        exp_alerts:
          - exp_labels: {stream: news, alert: black, cause: black, severity: critical}
            exp_annotations:
              summary: news is black
              description: Video arrives, but the picture is black. Check the source and the switcher.
      - {eval_time: 40s, alertname: VidmonBlack}

  - interval: 10s
    input_series:
      - series: vidmon_alert_custom{stream="news", alert="starved"}
        values: 1 1
      - series: vidmon_notifying{stream="news", cause="starved", severity="info"}
        values: 1 1
      - series: vidmon_notifying{stream="news", cause="blocky", severity="warning"}
        values: 1 1
    alert_rule_test:
      - eval_time: 10s
        alertname: VidmonCustomAlert
        exp_alerts:
          - exp_labels: {stream: news, alert: starved, cause: starved, severity: info}
            exp_annotations:
              summary: starved is firing on news
              description: A rule from vidmon's configuration has fired.

  - interval: 1m
    input_series:
      - series: up{job="vidmon", instance="a"}
        values: 1 0+0x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VidmonUnreachable}
      - eval_time: 7m
        alertname: VidmonUnreachable
        exp_alerts:
          - exp_labels: {job: vidmon, instance: a, severity: critical}
            exp_annotations:
              summary: vidmon on a cannot be scraped
              description: Its streams are not being watched.

  - interval: 1m
    input_series:
      - series: vidmon_stream_overloaded{stream="news", instance="a"}
        values: 0 1+0x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VidmonOverloaded}
      - eval_time: 7m
        alertname: VidmonOverloaded
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: vidmon on a lacks CPU
              description: Samples are dropped. Lower the rate, add cores, or add a shard.

  - interval: 1m
    input_series:
      - series: vidmon_config_last_reload_successful{instance="a"}
        values: 1 0+0x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VidmonReloadFailed}
      - eval_time: 7m
        alertname: VidmonReloadFailed
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: vidmon on a refused a new configuration
              description: The old one still runs. vidmon's log names the line at fault.

  - interval: 1m
    input_series:
      - series: vidmon_alert_log_failures_total{instance="a"}
        values: 0+60x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VidmonAlertLogFailing}
      - eval_time: 7m
        alertname: VidmonAlertLogFailing
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: vidmon on a cannot write its alert log
              description: Lines wait in memory. Check the disk and the permissions.

  - interval: 1m
    input_series:
      - series: vidmon_webhook_dropped_total{instance="a"}
        values: 0 1+0x20
    alert_rule_test:
      - {eval_time: 1m, alertname: VidmonWebhookLosingAlerts}
      - eval_time: 7m
        alertname: VidmonWebhookLosingAlerts
        exp_alerts:
          - exp_labels: {instance: a, severity: warning}
            exp_annotations:
              summary: vidmon on a gave up on its webhook
              description: Alerts were not delivered. They are still in the alert log.

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="gap", severity="critical"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 10s, alertname: VidmonGap}
      - eval_time: 20s
        alertname: VidmonGap
        exp_alerts:
          - exp_labels: {stream: news, alert: gap, cause: gap, severity: critical}
            exp_annotations:
              summary: news has lost video
              description: A second or more is missing. vidmon's alert log gives the cause.
      - {eval_time: 40s, alertname: VidmonGap}

  - interval: 10s
    input_series:
      - series: vidmon_notifying{stream="news", cause="no_signal", severity="critical"}
        values: 0 0 1 1 0
      - series: vidmon_notifying{stream="news", cause="silent", severity="critical"}
        values: 0 0 1 1 0
      - series: vidmon_notifying{stream="news", cause="smeared", severity="warning"}
        values: 0 0 1 1 0
      - series: vidmon_notifying{stream="news", cause="stutter", severity="warning"}
        values: 0 0 1 1 0
      - series: vidmon_notifying{stream="news", cause="blurry", severity="warning"}
        values: 0 0 1 1 0
    alert_rule_test:
      - {eval_time: 20s, alertname: VidmonCustomAlert}
      - eval_time: 20s
        alertname: VidmonNoSignal
        exp_alerts:
          - exp_labels: {stream: news, alert: no_signal, cause: no_signal, severity: critical}
            exp_annotations:
              summary: news has no signal
              description: The picture is one flat colour, test bars or snow. Some equipment has lost its input.
      - {eval_time: 40s, alertname: VidmonNoSignal}
      - eval_time: 20s
        alertname: VidmonSilent
        exp_alerts:
          - exp_labels: {stream: news, alert: silent, cause: silent, severity: critical}
            exp_annotations:
              summary: news is silent
              description: The audio has stopped. Check the source, and which track the encoder sends.
      - {eval_time: 40s, alertname: VidmonSilent}
      - eval_time: 20s
        alertname: VidmonSmeared
        exp_alerts:
          - exp_labels: {stream: news, alert: smeared, cause: smeared, severity: warning}
            exp_annotations:
              summary: news is smeared
              description: Packets were lost before the last encoder. Check the link that feeds it.
      - {eval_time: 40s, alertname: VidmonSmeared}
      - eval_time: 20s
        alertname: VidmonStutter
        exp_alerts:
          - exp_labels: {stream: news, alert: stutter, cause: stutter, severity: warning}
            exp_annotations:
              summary: news stutters
              description: Motion advances only a few times a second. Something upstream repeats frames.
      - {eval_time: 40s, alertname: VidmonStutter}
      - eval_time: 20s
        alertname: VidmonBlurry
        exp_alerts:
          - exp_labels: {stream: news, alert: blurry, cause: blurry, severity: warning}
            exp_annotations:
              summary: news is blurry
              description: The picture has far less detail than its size promises. Check the focus and the feed.
      - {eval_time: 40s, alertname: VidmonBlurry}

  # A stream's own severity, a user's rule with a newer built-in name, and an alert that is no news.
  - interval: 10s
    input_series:
      - {series: 'vidmon_notifying{stream="a", cause="gap", severity="critical"}', values: 1x3}
      - {series: 'vidmon_notifying{stream="b", cause="gap", severity="info"}', values: 1x3}
      - {series: 'vidmon_notifying{stream="a", cause="stalling", severity="warning"}', values: 1x3}
      - {series: 'vidmon_notifying{stream="b", cause="stalling", severity="info"}', values: 1x3}
      - {series: 'vidmon_alert_custom{stream="b", alert="stalling"}', values: 1x3}
      - {series: 'vidmon_notifying{stream="c", cause="blocky", severity="warning"}', values: 0x3}
      - {series: 'vidmon_alert_firing{stream="c", alert="blocky", severity="warning"}', values: 1x3}
    promql_expr_test:
      - expr: count by (alertname, stream, severity) (ALERTS)
        eval_time: 20s
        exp_samples:
          - {labels: '{alertname="VidmonGap", stream="a", severity="critical"}', value: 1}
          - {labels: '{alertname="VidmonGap", stream="b", severity="info"}', value: 1}
          - {labels: '{alertname="VidmonStalling", stream="a", severity="warning"}', value: 1}
          - {labels: '{alertname="VidmonCustomAlert", stream="b", severity="info"}', value: 1}

  # A job that Kubernetes named.
  - interval: 30s
    input_series:
      - {series: 'vidmon_build_info{job="pods", instance="ours"}', values: 1 stale}
      - {series: 'up{job="pods", instance="ours"}', values: 1 0x9}
      - {series: 'up{job="pods", instance="theirs"}', values: 1 0x9}
    promql_expr_test:
      - expr: count by (alertname, severity) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="VidmonUnreachable", severity="critical"}', value: 1}

  - interval: 10s
    input_series:
      - {series: 'vidmon_history_failures_total{instance="a"}', values: 0+1x12}
      - {series: 'vidmon_notify_dropped_total{instance="a"}', values: 0+1x12}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 2m
        exp_samples:
          - {labels: '{alertname="VidmonHistoryFailing"}', value: 1}
          - {labels: '{alertname="VidmonNotificationsLost"}', value: 1}

  # A user's own rule of the same name, on `own`, raises none of these.
  - interval: 10s
    input_series:
      - {series: 'vidmon_notifying{stream="news", cause="audio_dropouts", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="audio_dropouts", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="audio_dropouts"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="audio_distorted", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="audio_distorted", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="audio_distorted"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="audio_channel_lost", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="audio_channel_lost", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="audio_channel_lost"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="audio_out_of_phase", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="audio_out_of_phase", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="audio_out_of_phase"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="av_offset", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="av_offset", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="av_offset"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="track_lost", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="track_lost", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="track_lost"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="off_loudness", severity="warning"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="off_loudness", severity="warning"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="off_loudness"}', values: 1 1}
      - {series: 'vidmon_notifying{stream="news", cause="format_changed", severity="info"}', values: 0 1}
      - {series: 'vidmon_notifying{stream="own", cause="format_changed", severity="info"}', values: 0 1}
      - {series: 'vidmon_alert_custom{stream="own", alert="format_changed"}', values: 1 1}
    alert_rule_test:
      - eval_time: 10s
        alertname: VidmonAudioDropouts
        exp_alerts:
          - exp_labels: {stream: news, alert: audio_dropouts, cause: audio_dropouts, severity: warning}
            exp_annotations:
              summary: news has audio dropouts
              description: The audio keeps going missing. Check its PID or segments, and the encoder's input.
      - eval_time: 10s
        alertname: VidmonAudioDistorted
        exp_alerts:
          - exp_labels: {stream: news, alert: audio_distorted, cause: audio_distorted, severity: warning}
            exp_annotations:
              summary: news has distorted audio
              description: It is clipped, or is a tone or data. Check the gain and the routing.
      - eval_time: 10s
        alertname: VidmonAudioChannelLost
        exp_alerts:
          - exp_labels: {stream: news, alert: audio_channel_lost, cause: audio_channel_lost, severity: warning}
            exp_annotations:
              summary: news has a dead audio channel
              description: Check the cables, the embedder and the encoder's channel mapping.
      - eval_time: 10s
        alertname: VidmonAudioOutOfPhase
        exp_alerts:
          - exp_labels: {stream: news, alert: audio_out_of_phase, cause: audio_out_of_phase, severity: warning}
            exp_annotations:
              summary: news has audio out of phase
              description: Left and right cancel. Check the polarity of each.
      - eval_time: 10s
        alertname: VidmonAvOffset
        exp_alerts:
          - exp_labels: {stream: news, alert: av_offset, cause: av_offset, severity: warning}
            exp_annotations:
              summary: news has audio far from its video
              description: Their timestamps are far apart. Check the encoder's audio delay and clock.
      - eval_time: 10s
        alertname: VidmonTrackLost
        exp_alerts:
          - exp_labels: {stream: news, alert: track_lost, cause: track_lost, severity: warning}
            exp_annotations:
              summary: news has lost a track
              description: An audio track, captions or subtitles have gone. vidmon's alert log says which.
      - eval_time: 10s
        alertname: VidmonOffLoudness
        exp_alerts:
          - exp_labels: {stream: news, alert: off_loudness, cause: off_loudness, severity: warning}
            exp_annotations:
              summary: news misses its loudness target
              description: Check the loudness processor, and the levels of the source.
      - eval_time: 10s
        alertname: VidmonFormatChanged
        exp_alerts:
          - exp_labels: {stream: news, alert: format_changed, cause: format_changed, severity: info}
            exp_annotations:
              summary: news has changed its format
              description: vidmon's alert log says how. A spare encoder or feed may have taken over.
