// The repository that the Applications of the scenarios deploy. fake-workloads.ts knows what it renders.
const image = (name) => `"{{ .Release.Namespace }}/${name}:{{ .Values.image.tag }}"`

const DEPLOYMENT = `{{- if .Values.web }}
apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec:
  selector: {matchLabels: {app: web}}
  template:
    metadata: {labels: {app: web}}
    spec:
      containers: [{name: web, image: ${image('web')}}]
{{- end }}
`

const MIGRATION = `{{- if .Values.web }}
apiVersion: batch/v1
kind: Job
metadata:
  generateName: migrate-
  annotations: {argocd.argoproj.io/hook: PreSync}
spec:
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
      containers: [{name: migrate, image: ${image('migrate')}}]
{{- end }}
`

const SETTINGS = `{{- if .Values.settings }}
apiVersion: v1
kind: ConfigMap
metadata: {name: settings}
{{- end }}
`

export const VALUES_FILE = 'chart/values.yaml'

/** `web` turns on the Deployment and its hook, and `settings` a ConfigMap. */
export const shopValues = ({ tag, web = true, settings = true }) => ({
  [VALUES_FILE]: `image:\n  tag: ${tag}\nweb: ${web}\nsettings: ${settings}\n`,
})

export const SHOP_CHART = {
  'chart/Chart.yaml': 'apiVersion: v2\nname: shop\nversion: 1.0.0\n',
  'chart/templates/web.yaml': DEPLOYMENT,
  'chart/templates/migrate.yaml': MIGRATION,
  'chart/templates/settings.yaml': SETTINGS,
  ...shopValues({ tag: '1.0.0' }),
}
