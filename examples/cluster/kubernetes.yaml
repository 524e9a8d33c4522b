# Searches an archive as a Kubernetes Indexed Job. It needs an image that holds
# the dpimatch binary, and two volume claims: "captures", and "results", which
# holds rules.db and which all pods can write. Change the three 64s together.
apiVersion: batch/v1
kind: Job
metadata:
  name: dpimatch
spec:
  completionMode: Indexed
  completions: 64
  parallelism: 16
  # A shard with a damaged capture writes its file and still exits with 1, so
  # the files, not the Job's status, say what is complete.
  backoffLimitPerIndex: 2
  template:
    spec:
      restartPolicy: Never
      securityContext: {runAsNonRoot: true, runAsUser: 65532, fsGroup: 65532}
      containers:
        - name: shard
          image: dpimatch:latest
          imagePullPolicy: IfNotPresent
          command: [dpimatch]
          args:
            - -db=/results/rules.db
            - -pcap=/captures
            - -shard=$(JOB_COMPLETION_INDEX)/64
            - -o=/results/$(JOB_COMPLETION_INDEX)-of-64.json
            - -format=json
            - -memory-limit=1G
          resources:
            limits: {cpu: "2", memory: 1200Mi}
          volumeMounts:
            - {name: captures, mountPath: /captures, readOnly: true}
            - {name: results, mountPath: /results}
      volumes:
        - name: captures
          persistentVolumeClaim: {claimName: captures, readOnly: true}
        - name: results
          persistentVolumeClaim: {claimName: results}
